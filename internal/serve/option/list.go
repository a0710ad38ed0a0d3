package option

import (
	"fmt"
	"slices"
	"strings"
)

// list is a Value that may be given more than once.
type list[T any] struct {
	field *[]T
	kind  string
	item  Schema
	parse func(string) ([]T, error)
	show  func(T) string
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
		texts = append(texts, l.show(item))
	}
	return texts
}

// Names is a list of any texts, commas and all.
func Names(field *[]string) Value {
	return list[string]{field, "stringArray", textSchema(), func(text string) ([]string, error) { return []string{text}, nil }, itself}
}

func itself(text string) string { return text }

// Words is a list of texts, which may also be given with commas between them.
func Words(field *[]string) Value {
	return list[string]{field, "strings", textSchema(), func(text string) ([]string, error) {
		words := splitList(text)
		if slices.Contains(words, "") {
			return nil, fmt.Errorf("%.80q has an empty item", text)
		}
		return words, nil
	}, itself}
}

// Choices is a list of some values, given by name. They may also have commas between them.
func Choices[T comparable](field *[]T, show func(T) string, values ...T) Value {
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = show(value)
	}
	return list[T]{field, strings.Join(names, "|"), textSchema(names...), func(text string) (chosen []T, err error) {
		for _, name := range splitList(text) {
			at := slices.Index(names, strings.ToLower(name))
			if at < 0 {
				return nil, fmt.Errorf("%.80q is not one of %s", name, strings.Join(names, ", "))
			}
			chosen = append(chosen, values[at])
		}
		return chosen, nil
	}, show}
}

func splitList(text string) []string {
	items := strings.Split(text, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}
