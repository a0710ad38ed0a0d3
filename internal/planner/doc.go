// Package planner finds the few connected routes that bring the most weight,
// such as people, within a walk of a stop. It has no I/O.
//
// [Survey] works out what each route reaches and links to. [Network.Weigh]
// merges the cells that the same routes reach into atoms, which leaves a
// [Problem] of maximum coverage with links and a budget. That is NP-hard, so
// [Problem.Solve] starts with greedy plans and swaps, and closes the gap by
// branch and bound, within an effort that is counted and never timed.
//
// Read network.go, atoms.go, solve.go, greedy.go, branch.go and relax.go, in that order.
package planner
