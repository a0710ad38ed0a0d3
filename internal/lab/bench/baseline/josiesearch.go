package baseline

import (
	"slices"

	"github.com/dits-federation/dits/index"
)

// The cost model, in which reading one token of a set costs 1.
const (
	postingCost  = 2
	setCost      = 8
	estimateCost = 16 // for each candidate
	// firstBatch is how many lists are read before the first set. Each later batch is twice as long.
	firstBatch = 8
)

type josieSearch struct {
	tokens     []uint32 // of the query, in order
	costs      []int    // of reading the lists of the first i tokens
	inQuery    []uint8  // by token
	candidates []candidate
	live, seen []uint32 // ranks
	promising  topK
}

// candidate is what the lists read so far tell about a dataset.
type candidate struct {
	overlap uint32 // zero if it has not been seen
	rest    uint32 // its tokens after the last match
}

// Overlap reads posting lists from the rarest token on, and candidates' sets
// wherever the cost model says that this saves more than it costs.
func (x *JOSIE) Overlap(query List, k int) []index.Match {
	s := &x.search
	x.begin(query)
	x.top.reset(k)
	read := 0
	for batch := firstBatch; read < x.prefix(x.top.bar.score()); batch *= 2 {
		for range batch {
			if read < x.prefix(x.top.bar.score()) {
				read = x.readList(read, true)
			}
		}
		x.readPromising(read)
	}
	// No unseen dataset can win now. Settle the others in the cheaper way.
	if x.filter(read) > s.costs[len(s.tokens)]-s.costs[read] {
		for read < len(s.tokens) {
			read = x.readList(read, false)
		}
	}
	for _, rank := range s.live {
		x.readSet(rank, read)
	}
	for _, rank := range s.seen {
		s.candidates[rank] = candidate{}
	}
	for _, token := range s.tokens {
		s.inQuery[token] = 0
	}
	return x.answer()
}

func (x *JOSIE) begin(query List) {
	s := &x.search
	s.inQuery, s.candidates = reaching(s.inQuery, x.terms), reaching(s.candidates, uint32(len(x.records)))
	s.tokens, s.costs, s.live, s.seen = s.tokens[:0], append(s.costs[:0], 0), s.live[:0], s.seen[:0]
	for _, id := range query.IDs {
		if slot := x.slot(id); slot.key != 0 {
			s.tokens = append(s.tokens, slot.term)
			s.inQuery[slot.term] = 1
		}
	}
	slices.Sort(s.tokens)
	for i, token := range s.tokens {
		s.costs = append(s.costs, s.costs[i])
		if i == 0 || x.groups[token] != x.groups[s.tokens[i-1]] {
			s.costs[i+1] += postingCost * len(x.lists[token])
		}
	}
}

// prefix is the prefix filter: a dataset with that overlap has one of this many first tokens.
func (x *JOSIE) prefix(overlap int64) int { return len(x.search.tokens) - int(max(overlap, 1)) + 1 }

// readList reads one list for the group of tokens that starts at from, and returns where it ends.
func (x *JOSIE) readList(from int, admit bool) int {
	s, to := &x.search, from+1
	for to < len(s.tokens) && x.groups[s.tokens[to]] == x.groups[s.tokens[from]] {
		to++
	}
	candidates, matched := s.candidates, uint32(to-from)
	for _, p := range x.lists[s.tokens[to-1]] {
		c := &candidates[p.rank]
		if c.overlap == 0 {
			if !admit {
				continue
			}
			s.live, s.seen = append(s.live, p.rank), append(s.seen, p.rank)
		}
		*c = candidate{c.overlap + matched, p.size - p.position - 1}
	}
	return to
}

// ceiling is the position filter: the most that a candidate can reach.
func (s *josieSearch) ceiling(c candidate, read int) int64 {
	return int64(c.overlap) + int64(min(int(c.rest), len(s.tokens)-read))
}

// filter drops the candidates that cannot win, and returns the cost of reading the others' sets.
func (x *JOSIE) filter(read int) (cost int) {
	s := &x.search
	live := s.live[:0]
	for _, rank := range s.live {
		if c := s.candidates[rank]; x.top.admits(s.ceiling(c, read), rank) {
			live, cost = append(live, rank), cost+setCost+int(c.rest)
		}
	}
	s.live = live
	return cost
}

// readPromising reads the k candidates with the best estimates, if the k-th
// overlap that they promise would cut more off the prefix than they cost.
func (x *JOSIE) readPromising(read int) {
	s := &x.search
	if read == len(s.tokens) || len(s.live)+len(x.top.heap) < x.top.k {
		return
	}
	if s.costs[max(read, x.prefix(x.top.bar.score()))]-s.costs[read] < estimateCost*(len(s.live)+2*x.top.k) {
		return
	}
	s.promising.reset(x.top.k)
	for _, e := range x.top.heap {
		s.promising.push(e)
	}
	scale := float64(len(s.tokens)) / float64(read)
	for _, rank := range s.live {
		c := s.candidates[rank]
		s.promising.offer(min(int64(float64(c.overlap)*scale), s.ceiling(c, read)), rank)
	}
	gain := s.costs[max(read, x.prefix(x.top.bar.score()))] - s.costs[max(read, x.prefix(s.promising.bar.score()))]
	for _, e := range s.promising.heap {
		if !slices.Contains(x.top.heap, e) {
			gain -= setCost + int(s.candidates[e.rank()].rest)
		}
	}
	if gain <= 0 {
		return
	}
	for _, e := range s.promising.heap {
		if at := slices.Index(s.live, e.rank()); at >= 0 {
			s.live[at] = s.live[len(s.live)-1]
			s.live = s.live[:len(s.live)-1]
			x.readSet(e.rank(), read)
		}
	}
}

// readSet finishes a candidate's count from the rest of its own tokens.
func (x *JOSIE) readSet(rank uint32, read int) {
	s := &x.search
	c := s.candidates[rank]
	if !x.top.admits(s.ceiling(c, read), rank) {
		return
	}
	if read < len(s.tokens) {
		set := x.records[rank].kept
		for _, token := range set[len(set)-int(c.rest):] {
			c.overlap += uint32(s.inQuery[token])
		}
	}
	x.top.offer(int64(c.overlap), rank)
}
