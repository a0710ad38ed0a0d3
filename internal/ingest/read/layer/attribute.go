package layer

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/dits-federation/dits/index"
	"github.com/dits-federation/dits/internal/ingest/read/plaintext"
)

// Column is an attribute of a layer's features. Attributes give a dataset its
// days, divide it by Options.Split, and weigh its features.
//
// A format names a column, asks if it is wanted, and sets its value. The next
// feature that is added or skipped takes all the values that were set.
type Column int32

const (
	// maxColumns bounds the names kept for a format whose every feature may bring new ones.
	maxColumns = 10_000
	// unwanted stands for all the columns past that.
	unwanted Column = -1
	// probed is how many values that are no dates show that a column has none.
	probed = 16
)

// match is how well a column's name fits the one that the user gave.
type match uint8

const (
	noMatch match = iota
	looseMatch
	exactMatch
)

func matchOf(name, wanted string) match {
	switch {
	case wanted == "":
		return noMatch
	case name == wanted:
		return exactMatch
	case strings.EqualFold(plaintext.Label(name), plaintext.Label(wanted)):
		return looseMatch
	}
	return noMatch
}

type column struct {
	name           string
	splits, weighs match
	timing         timing
	counts         columnCounts
}

type columnCounts struct {
	dates, others int64
	// The dates that can only have the day first, or only the month.
	dayFirst, monthFirst int64
	// Of the values, those that could be weights and those that could not.
	amounts, notAmounts int64
}

// attributes are a layer's columns, and their values for the next feature.
type attributes struct {
	columns []column
	byName  map[string]Column
	// expected is the column after the one last asked for, which saves most lookups.
	expected       int
	splits, weighs match // the best of any column

	value      []byte
	valueMatch match
	dates      []columnDays
	amount     amount
}

// Column returns the column with the given name, and starts it if it is new.
func (l *Layer) Column(name string) Column {
	a := &l.attributes
	if a.expected < len(a.columns) && a.columns[a.expected].name == name {
		a.expected++
		return Column(a.expected - 1)
	}
	c, known := a.byName[name]
	if !known {
		c = l.newColumn(strings.Clone(name))
	}
	a.expected = int(c) + 1
	return c
}

// Columns starts the columns of a header, in which a name may stand twice.
func (l *Layer) Columns(names []string) []Column {
	columns := make([]Column, len(names))
	for i, name := range names {
		columns[i] = l.newColumn(name)
	}
	return columns
}

func (l *Layer) newColumn(name string) Column {
	a := &l.attributes
	c := column{name: name, splits: matchOf(name, l.job.Split)}
	if l.job.Weighing != nil {
		c.weighs = matchOf(name, l.job.Weighing.Column)
	}
	if len(a.columns) >= maxColumns && c.splits <= a.splits && c.weighs <= a.weighs {
		return unwanted
	}
	if a.byName == nil {
		a.byName = map[string]Column{}
	}
	c.timing = timingOf(name)
	a.splits, a.weighs = max(a.splits, c.splits), max(a.weighs, c.weighs)
	a.byName[name], a.columns = Column(len(a.columns)), append(a.columns, c)
	return Column(len(a.columns) - 1)
}

// Needs reports whether a column is known to matter. A format that pays for each
// column it reads may keep to these, after it has offered a few values to Probe.
func (l *Layer) Needs(c Column) bool {
	if c == unwanted {
		return false
	}
	known := &l.attributes.columns[c]
	return known.splits != noMatch || known.weighs != noMatch || known.timing != untimed || known.counts.dates > 0 ||
		l.job.Weighing != nil && known.counts.notAmounts == 0
}

// Concerns is Needs for a column of which only the name is known.
func (o Options) Concerns(name string) bool {
	return o.Splits(name) || o.Weighing != nil || timingOf(name) != untimed
}

// Splits reports whether a column has the name, in any case, by which layers are split.
func (o Options) Splits(name string) bool { return matchOf(name, o.Split) != noMatch }

// Wants reports whether a column matters, or may yet turn out to.
func (l *Layer) Wants(c Column) bool {
	return c != unwanted && l.attributes.columns[c].counts.others < probed || l.Needs(c)
}

// Probe shows a column a value that belongs to no feature, so that Needs knows if it has dates.
func (l *Layer) Probe(c Column, text []byte) {
	if c != unwanted && l.attributes.columns[c].timing == untimed {
		if _, ok := parseDate(bytes.TrimSpace(text), untimed); ok {
			l.attributes.columns[c].timing = sampled
		}
	}
}

// Set gives the next feature a value as text, which it does not keep. Empty text is no value.
func (l *Layer) Set(c Column, text []byte) {
	if c == unwanted {
		return
	}
	if text = bytes.TrimSpace(text); len(text) > 0 {
		l.setValue(c, text)
		l.setDate(c, text)
		if l.job.Weighing != nil {
			l.setAmount(c, text, l.job.Weighing.Parse(text))
		}
	}
}

// SetDigits is Set for a number that the file stores as text in a fixed notation, so that 12.00 is 12.
func (l *Layer) SetDigits(c Column, text []byte) {
	text = bytes.TrimSpace(text)
	if v, ok := plaintext.Float(text); ok && (len(text) < 16 || bytes.ContainsAny(text, ".eE")) {
		l.SetNumber(c, v)
	} else {
		l.Set(c, text) // a long id has more digits than a float64
	}
}

// SetNumber is Set for a value that the file stores as a number. NaN is no value.
func (l *Layer) SetNumber(c Column, v float64) {
	if c == unwanted || math.IsNaN(v) {
		return
	}
	var buffer [32]byte
	text := strconv.AppendFloat(buffer[:0], v+0, 'f', -1, 64) // adding zero takes the sign off -0
	l.setValue(c, text)
	l.setDate(c, text)
	if l.job.Weighing != nil {
		l.setAmount(c, text, Quantity{WithPoint: v, WithComma: v})
	}
}

// SetDay is Set for a value that the file stores as a date or a time.
func (l *Layer) SetDay(c Column, day index.Day) {
	if c == unwanted || day == 0 {
		return
	}
	if known := &l.attributes.columns[c]; known.splits != noMatch || l.job.Weighing != nil {
		l.Set(c, []byte(day.String()))
		return
	}
	l.noteDate(c, onDay(day))
}

// setValue keeps the value by which the next feature is split off.
func (l *Layer) setValue(c Column, text []byte) {
	a := &l.attributes
	if splits := a.columns[c].splits; splits == a.splits && splits > a.valueMatch {
		a.value, a.valueMatch = append(a.value[:0], text...), splits
	}
}

// Forget clears the values that were set, since they turned out to be no feature's.
func (l *Layer) Forget() { l.attributes.forget() }

// forget clears the values of the feature that has just been dealt with.
func (a *attributes) forget() {
	a.valueMatch, a.dates, a.amount.set, a.expected = noMatch, a.dates[:0], false, 0
}

// fork returns the same columns, with nothing counted.
func (a *attributes) fork() attributes {
	fork := attributes{columns: make([]column, len(a.columns))}
	for i, c := range a.columns {
		c.counts = columnCounts{}
		fork.columns[i] = c
	}
	return fork
}

func (a *attributes) join(fork *attributes) {
	for i, c := range fork.columns {
		sum := &a.columns[i].counts
		sum.dates, sum.others = sum.dates+c.counts.dates, sum.others+c.counts.others
		sum.dayFirst, sum.monthFirst = sum.dayFirst+c.counts.dayFirst, sum.monthFirst+c.counts.monthFirst
	}
}
