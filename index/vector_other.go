//go:build !amd64 || purego

package index

// There are no kernels for this processor, so none of these is ever called.

var vectors = false

func addColumnAVX2(*tally, *uint64, int, uint64)       { panic("no AVX2") }
func cutAVX2(_ *tally, _, _, _, _ int, _, _ *slotBits) { panic("no AVX2") }
func sortSixteenAVX2(*[16]ranked, int, *ranked)        { panic("no AVX2") }
