package baseline

const rankBits = 27

// MaxScore is the highest overlap that a baseline can rank.
const MaxScore = 1<<(64-rankBits) - 1

// entry is a score above the complement of a rank, so that a larger entry is a better result.
type entry uint64

func entryOf(score int64, rank uint32) entry {
	return entry(score)<<rankBits | entry(^rank&(1<<rankBits-1))
}

func (e entry) score() int64 { return int64(e >> rankBits) }
func (e entry) rank() uint32 { return ^uint32(e) & (1<<rankBits - 1) }

// topK is a heap of the best entries so far, with the worst of them on top.
type topK struct {
	k    int
	heap []entry
	bar  entry // what an entry must exceed to get in
}

func (t *topK) reset(k int) { t.k, t.heap, t.bar = k, t.heap[:0], entryOf(0, 0) }

func (t *topK) full() bool { return len(t.heap) == t.k }

func (t *topK) admits(score int64, rank uint32) bool { return entryOf(score, rank) > t.bar }

func (t *topK) offer(score int64, rank uint32) {
	if e := entryOf(score, rank); e > t.bar {
		t.push(e)
	}
}

func (t *topK) push(e entry) {
	if t.full() {
		sink(t.heap, e)
		t.bar = t.heap[0]
		return
	}
	at := len(t.heap)
	t.heap = append(t.heap, e)
	for ; at > 0 && t.heap[(at-1)/2] > e; at = (at - 1) / 2 {
		t.heap[at] = t.heap[(at-1)/2]
	}
	if t.heap[at] = e; t.full() {
		t.bar = t.heap[0]
	}
}

// sink replaces the top of the heap by e.
func sink(heap []entry, e entry) {
	at := 0
	for child := 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && heap[child+1] < heap[child] {
			child++
		}
		if e <= heap[child] {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at] = e
}

// sorted returns the entries best first, and spoils the heap.
func (t *topK) sorted() []entry {
	for n := len(t.heap) - 1; n > 0; n-- {
		worst := t.heap[0]
		sink(t.heap[:n], t.heap[n])
		t.heap[n] = worst
	}
	return t.heap
}

// counters count, by rank, how often each dataset occurs in posting lists.
type counters struct {
	counts  []uint32
	touched []uint32
	used    int
}

func (c *counters) fit(ranks int) {
	c.counts, c.touched = reaching(c.counts, uint32(ranks)), reaching(c.touched, uint32(ranks))
}

func (c *counters) add(list []uint32) {
	counts, touched, used := c.counts, c.touched, c.used
	for _, rank := range list {
		if counts[rank] == 0 {
			touched[used] = rank
			used++
		}
		counts[rank]++
	}
	c.used = used
}

// drain offers every dataset that was counted, and leaves the counters at zero.
func (c *counters) drain(top *topK) {
	for _, rank := range c.touched[:c.used] {
		top.offer(int64(c.counts[rank]), rank)
		c.counts[rank] = 0
	}
	c.used = 0
}
