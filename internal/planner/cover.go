package planner

// cover says which atoms each route reaches, and what they weigh. Weights are
// whole numbers, so that sums are exact and the same on every machine.
type cover struct {
	// reached goes by route. Its lists are shared between covers, and never change.
	reached [][]int32
	// weights and prices go by atom. The prices are those of relax.go.
	weights, prices []int64
}

func (c *cover) sum(route int, amounts []int64) (sum int64) {
	for _, atom := range c.reached[route] {
		sum += amounts[atom]
	}
	return sum
}

func (c *cover) pairs(routes []int) (pairs int) {
	for _, route := range routes {
		pairs += len(c.reached[route])
	}
	return pairs
}

// merged returns the cover of just those routes, in which atoms that none of
// them can tell apart are one, and those that weigh nothing are gone.
func (c *cover) merged(routes []int) cover {
	class, count := c.classes(routes)
	m := cover{reached: make([][]int32, len(c.reached)), weights: make([]int64, count), prices: make([]int64, count)}
	for atom, into := range class {
		if into >= 0 {
			m.weights[into] += c.weights[atom]
			m.prices[into] += c.prices[atom]
		}
	}
	listedBy := make([]int, count)
	var list []int32
	for _, route := range routes {
		list = list[:0]
		for _, atom := range c.reached[route] {
			if into := class[atom]; into >= 0 && listedBy[into] != route+1 {
				listedBy[into], list = route+1, append(list, into)
			}
		}
		m.reached[route] = append([]int32(nil), list...)
	}
	return m
}

// classes numbers the atoms so that those with the same routes get one number, and those that do not count get -1.
func (c *cover) classes(routes []int) (class []int32, count int) {
	// Each route splits every class in two. Numbers that fall out of use are used again, which bounds memory by the atoms.
	type group struct{ size, splitBy, into int32 }
	groups, class := []group{{size: int32(len(c.weights)) + 1}}, make([]int32, len(c.weights))
	var free []int32
	for turn, route := range routes {
		for _, atom := range c.reached[route] {
			if c.weights[atom] == 0 {
				continue
			}
			from := class[atom]
			if groups[from].splitBy != int32(turn+1) {
				if len(free) == 0 {
					groups, free = append(groups, group{}), append(free, int32(len(groups)))
				}
				groups[from].splitBy, groups[from].into, free = int32(turn+1), free[len(free)-1], free[:len(free)-1]
			}
			class[atom] = groups[from].into
			groups[class[atom]].size++
			if groups[from].size--; groups[from].size == 0 {
				free = append(free, from)
			}
		}
	}
	numbers := make([]int32, len(groups))
	for atom, group := range class {
		if group != 0 && numbers[group] == 0 {
			count++
			numbers[group] = int32(count)
		}
		class[atom] = numbers[group] - 1
	}
	return class, count
}
