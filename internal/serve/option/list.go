package option

import (
	"fmt"
	"strings"
)

// list is a Value that may be given more than once.
type list[T any] struct {
	field *[]T
	kind  string
	item  Schema
	parse func(string) ([]T, error)
}

func (l list[T]) Set(text string) error {
	items, err := l.parse(text)
	*l.field = append(*l.field, items...)
	return err
}

func (l list[T]) String() string { return "[" + strings.Join(l.Texts(), ",") + "]" }
func (l list[T]) Type() string   { return l.kind }
func (l list[T]) Schema() Schema { return Schema{"type": "array", "items": l.item} }

func (l list[T]) Texts() (texts []string) {
	for _, item := range *l.field {
		texts = append(texts, fmt.Sprint(item))
	}
	return texts
}

// Names is a list of any texts, commas and all.
func Names(field *[]string) Value {
	return list[string]{field, "stringArray", textSchema(), func(text string) ([]string, error) { return []string{text}, nil }}
}
