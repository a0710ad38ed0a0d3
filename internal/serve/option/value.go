package option

import (
	"cmp"
	"encoding"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Value is an option bound to its field. It is a pflag.Value.
type Value interface {
	// Set reads and checks text. A list takes one more item.
	Set(text string) error
	String() string
	// Type names the value in a command's help.
	Type() string
	// Schema returns the value's JSON Schema.
	Schema() Schema
	// Texts returns what to give Set for the field's value: nothing if it is unset.
	Texts() []string
}

// Schema is a JSON Schema.
type Schema = map[string]any

// IsList reports whether a flag's value, or an option's, may be given more than once.
func IsList(value any) bool {
	v, ok := value.(Value)
	return ok && v.Schema()["type"] == "array"
}

// scalar is a Value for one field of type T.
type scalar[T comparable] struct {
	field  *T
	kind   string
	schema Schema
	parse  func(string) (T, error)
	// zeroCounts is set if the zero value is a choice, and does not stand for the default.
	zeroCounts bool
}

func (s scalar[T]) Set(text string) error {
	value, err := s.parse(text)
	if err == nil {
		*s.field = value
	}
	return err
}

func (s scalar[T]) String() string { return fmt.Sprint(*s.field) }
func (s scalar[T]) Type() string   { return s.kind }
func (s scalar[T]) Schema() Schema { return s.schema }

func (s scalar[T]) Texts() []string {
	if *s.field == *new(T) && !s.zeroCounts || s.String() == "" {
		return nil
	}
	return []string{s.String()}
}

// Whole is a whole number within limits.
func Whole[N int | int64](field *N, least, most N) Value {
	schema := Schema{"type": "integer", "minimum": least, "maximum": most}
	return scalar[N]{field: field, kind: fmt.Sprintf("%T", least), schema: schema, parse: func(text string) (N, error) {
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil || n < int64(least) || n > int64(most) {
			return 0, fmt.Errorf("%.80q is not a whole number from %d to %d", text, least, most)
		}
		return N(n), nil
	}}
}

// Share is a number from 0 to 1.
func Share(field *float64) Value {
	schema := Schema{"type": "number", "minimum": 0, "maximum": 1}
	return scalar[float64]{field: field, kind: "float64", schema: schema, parse: func(text string) (float64, error) {
		if share, err := strconv.ParseFloat(text, 64); err == nil && share >= 0 && share <= 1 {
			return share, nil
		}
		return 0, fmt.Errorf("%.80q is not a number from 0 to 1, such as 0.5 for half", text)
	}}
}

// amount is a Value for a number that may be absent, which differs from zero.
type amount struct{ field **float64 }

// Amount is a number that is not negative.
func Amount(field **float64) Value { return amount{field} }

func (a amount) Set(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(number >= 0 && number <= math.MaxFloat64) {
		return fmt.Errorf("%.80q is not a number of zero or more, such as 60 or 2.5e6", text)
	}
	*a.field = &number
	return nil
}

func (a amount) String() string { return strings.Join(a.Texts(), "") }
func (a amount) Type() string   { return "NUMBER" }
func (a amount) Schema() Schema { return Schema{"type": "number", "minimum": 0} }

func (a amount) Texts() []string {
	if *a.field == nil {
		return nil
	}
	return []string{strconv.FormatFloat(**a.field, 'f', -1, 64)}
}

// Switch is on or off.
func Switch(field *bool) Value {
	return scalar[bool]{field: field, kind: "bool", schema: Schema{"type": "boolean"}, zeroCounts: true, parse: func(text string) (bool, error) {
		// In a URL, the name alone switches it on.
		if on, err := strconv.ParseBool(cmp.Or(text, "true")); err == nil {
			return on, nil
		}
		return false, fmt.Errorf("%.80q is not true or false", text)
	}}
}

// Duration is a time above zero.
func Duration(field *time.Duration, most time.Duration) Value {
	return scalar[time.Duration]{field: field, kind: "duration", schema: textSchema(), parse: func(text string) (time.Duration, error) {
		if span, err := time.ParseDuration(text); err == nil && span > 0 && span <= most {
			return span, nil
		}
		return 0, fmt.Errorf("%.80q is not a time such as 500ms or 30s, above zero and at most %v", text, most)
	}}
}

// Text is any text.
func Text(field *string) Value {
	return scalar[string]{field: field, kind: "string", schema: textSchema(), parse: func(text string) (string, error) { return text, nil }}
}

// Choice is one of a few words.
func Choice(field *string, choices ...string) Value {
	return scalar[string]{field: field, kind: strings.Join(choices, "|"), schema: textSchema(choices...), parse: func(text string) (string, error) {
		if !slices.Contains(choices, text) {
			return "", fmt.Errorf("%.80q is not one of %s", text, strings.Join(choices, ", "))
		}
		return text, nil
	}}
}

// selfParsing is a pointer to a type that reads its own text.
type selfParsing[T any] interface {
	*T
	encoding.TextUnmarshaler
}

// Parsed is a value that reads itself. Its kind is a name, such as DISTANCE, or its choices with | between them.
func Parsed[T comparable, P selfParsing[T]](field P, kind string) Value {
	return scalar[T]{field: field, kind: kind, schema: schemaOfKind(kind), parse: unmarshal[T, P], zeroCounts: true}
}

func unmarshal[T any, P selfParsing[T]](text string) (value T, err error) {
	err = P(&value).UnmarshalText([]byte(text))
	return value, err
}

func schemaOfKind(kind string) Schema {
	if strings.Contains(kind, "|") {
		return textSchema(strings.Split(kind, "|")...)
	}
	return textSchema()
}

func textSchema(choices ...string) Schema {
	if len(choices) == 0 {
		return Schema{"type": "string"}
	}
	return Schema{"type": "string", "enum": choices}
}
