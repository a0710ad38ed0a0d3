package baseline

import (
	"cmp"
	"slices"
)

// JOSIE is the index of Zhu, Deng, Nargesian and Miller (SIGMOD 2019), held in
// memory. Cells become tokens, numbered from the rarest. A set is its tokens in
// order, and a posting says where in the set its token stands.
type JOSIE struct {
	catalogue[[]uint32]
	dictionary
	lists [][]posting // by token
	// Tokens of one group are in the same datasets, so a search reads one list for them all.
	groups     []uint32
	lastGroup  uint32
	successors []uint32 // by group, the last one split off it
	search     josieSearch
}

type posting struct{ rank, position, size uint32 }

// NewJOSIE builds the index.
func NewJOSIE(items []Item[List]) *JOSIE {
	x := &JOSIE{catalogue: newCatalogue[[]uint32](items)}
	x.grow()
	sets := make([][]uint32, len(items))
	for i, item := range items {
		sets[i] = x.learn(item.Form.IDs)
		x.regroup(sets[i])
	}
	tokens := x.renumber(frequencies(sets, x.terms))
	for i, item := range items {
		for j, term := range sets[i] {
			sets[i][j] = tokens[term]
		}
		x.post(item, sets[i])
	}
	return x
}

// renumber orders the terms by frequency and then by group, and returns the token of each.
func (x *JOSIE) renumber(frequency []uint32) []uint32 {
	order := make([]uint32, x.terms)
	for term := range order {
		order[term] = uint32(term)
	}
	slices.SortFunc(order, func(a, b uint32) int {
		return cmp.Or(cmp.Compare(frequency[a], frequency[b]), cmp.Compare(x.groups[a], x.groups[b]))
	})
	tokens, groups, lengths := make([]uint32, x.terms), make([]uint32, x.terms), make([]uint32, x.terms)
	for token, term := range order {
		tokens[term], groups[token], lengths[token] = uint32(token), x.groups[term], frequency[term]
	}
	for i, s := range x.slots {
		if s.key != 0 {
			x.slots[i].term = tokens[s.term]
		}
	}
	x.groups, x.lists = groups, carve[posting](lengths)
	return tokens
}

// regroup parts the tokens of a new set from the rest of their groups.
func (x *JOSIE) regroup(set []uint32) {
	x.groups = reaching(x.groups, x.terms-1)
	x.successors = reaching(x.successors, x.lastGroup)
	newest := x.lastGroup
	for _, token := range set {
		successor := &x.successors[x.groups[token]]
		if *successor <= newest {
			x.lastGroup++
			*successor = x.lastGroup
		}
		x.groups[token] = *successor
	}
}

func (x *JOSIE) post(item Item[List], set []uint32) {
	slices.Sort(set)
	for position, token := range set {
		x.lists[token] = append(x.lists[token], posting{item.Rank, uint32(position), uint32(len(set))})
	}
	x.enter(item.Dataset, item.Rank, set)
}

// Put adds a dataset, or replaces the one of its name. New cells go last in the
// order of tokens: any order gives exact answers.
func (x *JOSIE) Put(item Item[List]) {
	if rank, set, found := x.withdraw(item.Dataset.Name); found {
		for position, token := range set {
			x.lists[token] = without(x.lists[token], posting{rank, uint32(position), uint32(len(set))})
		}
	}
	set := x.learn(item.Form.IDs)
	x.lists = reaching(x.lists, x.terms-1)
	x.regroup(set)
	x.post(item, set)
}
