package baseline

import (
	"math"
	"slices"

	"github.com/dits-federation/dits/index/cells"
)

// ball is a box with the circle round it: the paper's rect, pivot and radius.
type ball struct {
	box          cells.Box
	x, y, radius float64
}

func ballOf(box cells.Box) ball {
	width, height := float64(box.MaxX-box.MinX), float64(box.MaxY-box.MinY)
	return ball{box, float64(centreX(box)) / 2, float64(centreY(box)) / 2, math.Sqrt(width*width+height*height) / 2}
}

// apart returns the distance between pivots, the short way round a globe of that many columns.
func (b *ball) apart(o *ball, columns float64) float64 {
	dx, dy := math.Abs(b.x-o.x), b.y-o.y
	if dx > columns/2 {
		dx = columns - dx
	}
	return math.Sqrt(dx*dx + dy*dy)
}

// member is the paper's dataset node.
type member struct {
	ball
	rank uint32
	set  *cells.Set
}

// ballNode is a node of DITS-L as published. A leaf may have become empty.
type ballNode struct {
	ball
	parent, left, right *ballNode
	members             []member
	inverted
}

// ballTree is the shape of DITS-L, without the leaves' inverted indexes.
type ballTree struct {
	root     *ballNode
	capacity int
	// settle is told of each leaf that is built.
	settle func(*ballNode)
}

// build splits at the median of the wider side: by position, which ends even when pivots coincide.
func (t *ballTree) build(n *ballNode, members []member) {
	*n = ballNode{parent: n.parent, members: slices.Clip(members)}
	if n.refit(); len(members) <= t.capacity {
		t.settle(n)
		return
	}
	half := len(members) / 2
	partition(members, half, widerSide(n.box))
	n.members, n.left, n.right = nil, &ballNode{parent: n}, &ballNode{parent: n}
	t.build(n.left, members[:half])
	t.build(n.right, members[half:])
}

// partition is quickselect: it leaves no member before position nth that lies beyond one after it.
func partition(members []member, nth int, centre func(cells.Box) int32) {
	for low, high := 0, len(members)-1; low < high; {
		pivot, i, j := centre(members[nth].box), low, high
		for i <= j {
			for centre(members[i].box) < pivot {
				i++
			}
			for centre(members[j].box) > pivot {
				j--
			}
			if i <= j {
				members[i], members[j] = members[j], members[i]
				i, j = i+1, j-1
			}
		}
		if j < nth {
			low = i
		}
		if nth < i {
			high = j
		}
	}
}

func (n *ballNode) refit() {
	box := nowhere
	if n.left != nil {
		box = n.left.box.Union(n.right.box)
	}
	for i := range n.members {
		box = box.Union(n.members[i].box)
	}
	n.ball = ballOf(box)
}

func (n *ballNode) refitUpwards() {
	for ; n != nil; n = n.parent {
		old := n.box
		if n.refit(); n.box == old {
			return
		}
	}
}

// insert follows the nearer pivot. It returns the leaf that took m, or nil if that had to split.
func (t *ballTree) insert(m member) *ballNode {
	n := t.root
	for n.left != nil {
		if m.apart(&n.left.ball, math.Inf(1)) <= m.apart(&n.right.ball, math.Inf(1)) {
			n = n.left
		} else {
			n = n.right
		}
	}
	n.members = append(n.members, m)
	if n.refitUpwards(); len(n.members) > t.capacity {
		t.build(n, n.members)
		return nil
	}
	return n
}

func (n *ballNode) remove(rank uint32) {
	n.members = slices.DeleteFunc(n.members, func(m member) bool { return m.rank == rank })
	n.refitUpwards()
}
