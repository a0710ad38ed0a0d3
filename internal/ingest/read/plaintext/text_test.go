package plaintext

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func checkFloat(t *testing.T, s string) (ok bool) {
	t.Helper()
	got, ok := Float([]byte(s))
	if want, err := strconv.ParseFloat(s, 64); ok && (err != nil || got != want || math.IsInf(got, 0)) {
		t.Errorf("Float(%q) = %v; strconv has %v, %v", s, got, want, err)
	}
	return ok
}

func TestFloatRoundsAsStrconvDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		s := strconv.FormatFloat(random.NormFloat64()*100, 'f', random.IntN(18), 64)
		if !checkFloat(t, s) {
			t.Errorf("Float refused %q", s)
		}
	}
}

func FuzzFloat(f *testing.F) {
	for _, s := range []string{"-1.5", ".", "-.", "1e400", "NaN", "9007199254740993", "1.2.3"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) { checkFloat(t, s) })
}

func TestLabel(t *testing.T) {
	if got := Label(" Caf\xe9\r\n\x1bnoir "); got != "Café noir" {
		t.Errorf("got %q", got)
	}
}
