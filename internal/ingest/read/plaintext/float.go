package plaintext

import "strconv"

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
}

// Float parses a finite decimal number, rounded as strconv rounds it.
//
// Most coordinates have few enough digits that one exact integer divided by
// one exact power of ten is the answer, and that is twice as fast as strconv.
func Float(b []byte) (float64, bool) {
	digits := b
	if len(b) > 0 && b[0] == '-' {
		digits = b[1:]
	}
	if len(digits) == 0 || len(digits) >= len(powersOfTen) {
		return slowFloat(b)
	}
	var whole uint64
	point := -1
	for i, c := range digits {
		switch {
		case c-'0' <= 9:
			whole = whole*10 + uint64(c-'0')
		case c == '.' && point < 0 && len(digits) > 1:
			point = i
		default:
			return slowFloat(b)
		}
	}
	if whole >= 1<<53 {
		return slowFloat(b)
	}
	v := float64(whole)
	if point >= 0 {
		v /= powersOfTen[len(digits)-1-point]
	}
	if b[0] == '-' {
		v = -v
	}
	return v, true
}

func slowFloat(b []byte) (float64, bool) {
	// strconv would also take "NaN", "Inf" and hexadecimal.
	for _, c := range b {
		if c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(string(b), 64)
	return v, err == nil
}
