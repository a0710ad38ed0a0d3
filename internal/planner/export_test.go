package planner

// SetMaxPairs lowers the limit on memory, and returns what restores it.
func SetMaxPairs(pairs int) (restore func()) {
	before := maxPairs
	maxPairs = pairs
	return func() { maxPairs = before }
}
