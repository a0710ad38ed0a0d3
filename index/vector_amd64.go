//go:build !purego

package index

import "golang.org/x/sys/cpu"

// vectors reports whether the AVX2 kernels are used. The portable code gives the same results.
var vectors = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT

// addColumnAVX2 adds to each of 8×eights slots the cells that its mask has in the query. eights is at least 1.
//
//go:noescape
func addColumnAVX2(counts *tally, masks *uint64, eights int, query uint64)

// cutAVX2 finds the k-th highest of 64×words counts, or least if that is
// higher. It marks the slots above it, and those that reach it. No count exceeds least + 2^steps - 1.
//
//go:noescape
func cutAVX2(counts *tally, words, k, least, steps int, above, reaching *slotBits)

// sortSixteenAVX2 sorts the first n, highest first. They all differ, there is at least one, and the rest are zero.
//
//go:noescape
func sortSixteenAVX2(from *[16]ranked, n int, into *ranked)
