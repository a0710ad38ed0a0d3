package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/dits-federation/dits/internal/ingest/portal"
	"github.com/dits-federation/dits/internal/serve/option"
)

// Settings come from flags, then DITS_* variables, then the YAML file. All
// three go through the same flags, so they cannot differ in name or meaning.

// Annotations of flags.
const (
	// notFromEnvironment marks a flag whose variable means something else, or would be a surprise.
	notFromEnvironment = "not-from-environment"
	// isPath marks a flag whose value, in a YAML file, is relative to that file.
	isPath = "is-path"
)

func annotate(flags *pflag.FlagSet, annotation string, names ...string) {
	for _, name := range names {
		_ = flags.SetAnnotation(name, annotation, []string{"true"}) // fails only for a flag that does not exist
	}
}

func variableOf(flag string) string {
	return "DITS_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func (a *app) getenv(name string) string {
	for _, pair := range slices.Backward(a.env) {
		if value, ok := strings.CutPrefix(pair, name+"="); ok {
			return value
		}
	}
	return ""
}

func repeatable(flag *pflag.Flag) bool {
	_, isList := flag.Value.(pflag.SliceValue)
	return isList || option.IsList(flag.Value) || flag.Name == "limit"
}

// applyEnvironment sets the flags that were not given. A variable separates a list's items by commas.
func (a *app) applyEnvironment(cmd *cobra.Command) (err error) {
	flags := cmd.Flags()
	flags.VisitAll(func(flag *pflag.Flag) {
		values := []string{a.getenv(variableOf(flag.Name))}
		if values[0] == "" || flag.Changed || flag.Annotations[notFromEnvironment] != nil || flag.Annotations[cobra.FlagSetByCobraAnnotation] != nil ||
			flag.Name == "server" && flags.Changed("data") {
			return
		}
		if repeatable(flag) {
			values = strings.Split(values[0], ",")
		}
		for _, value := range values {
			if cause := flag.Value.Set(strings.TrimSpace(value)); cause != nil {
				err = usagef("%s is %q: %w", variableOf(flag.Name), value, cause)
			}
		}
		flag.Changed = true
	})
	return err
}

// applyFile sets the flags that are still unset from a YAML file whose keys are
// their names. Other keys are decoded into the values in extra.
func applyFile(flags *pflag.FlagSet, path string, extra map[string]any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("read the settings: %w", err)
	}
	var settings map[string]yaml.Node
	if err := decodeStrictly(data, &settings); err != nil {
		return fmt.Errorf("%s must be YAML with one setting a line, such as \"name: transit\": %w", path, err)
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		value := settings[key]
		switch flag := flags.Lookup(key); {
		case extra[key] != nil:
			err = decodeNode(&value, extra[key])
		case flag == nil || key == "config" || key == "help":
			err = unknownKey(key, flags, extra)
		case !flag.Changed:
			err = setFromYAML(flag, &value, filepath.Dir(path))
		}
		if err != nil {
			return fmt.Errorf("%s, line %d, %s: %w", path, value.Line, key, err)
		}
	}
	return nil
}

func setFromYAML(flag *pflag.Flag, node *yaml.Node, dir string) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	var values []string
	switch {
	case node.Tag == "!!null":
	case node.Kind == yaml.ScalarNode && flag.Value.Type() == "bool":
		var yes bool // YAML has more words for it than flags do
		if node.Decode(&yes) != nil {
			return fmt.Errorf("%q is not true or false", node.Value)
		}
		values = []string{strconv.FormatBool(yes)}
	case node.Kind == yaml.ScalarNode:
		values = []string{node.Value}
	case node.Kind == yaml.MappingNode && flag.Name == "limit":
		for pair := range slices.Chunk(node.Content, 2) {
			values = append(values, pair[0].Value+"="+pair[1].Value)
		}
	case !repeatable(flag) || node.Decode(&values) != nil:
		return errors.New("it does not take a list or a map like this one")
	}
	for _, value := range values {
		if flag.Annotations[isPath] != nil && value != "" && !filepath.IsAbs(value) && !portal.IsURL(value) {
			value = filepath.Join(dir, value)
		}
		if err := flag.Value.Set(value); err != nil {
			return fmt.Errorf("%q: %w", value, err)
		}
	}
	return nil
}

func unknownKey(key string, flags *pflag.FlagSet, extra map[string]any) error {
	// cobra suggests commands by how alike their names are, which serves for keys as well.
	known := &cobra.Command{SuggestionsMinimumDistance: 2}
	add := func(name string) { known.AddCommand(&cobra.Command{Use: name, Run: func(*cobra.Command, []string) {}}) }
	flags.VisitAll(func(flag *pflag.Flag) { add(flag.Name) })
	for name := range extra {
		add(name)
	}
	if alike := slices.DeleteFunc(known.SuggestionsFor(key), func(name string) bool { return name == key }); len(alike) > 0 {
		return fmt.Errorf("unknown key; did you mean %s?", strings.Join(alike, " or "))
	}
	return errors.New("unknown key; the keys are the flags in 'dits node --help'")
}

// decodeStrictly takes an unknown key, or a second document, for an error.
func decodeStrictly(data []byte, into any) error {
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	decoder.KnownFields(true)
	if err := decoder.Decode(into); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	var more any
	if err := decoder.Decode(&more); more != nil || err != nil && !errors.Is(err, io.EOF) {
		return errors.New("there is more after the first YAML document")
	}
	return nil
}

// decodeNode goes by way of text, since yaml.Node.Decode lets unknown keys pass.
func decodeNode(node *yaml.Node, into any) error {
	data, err := yaml.Marshal(node)
	if err != nil {
		return err
	}
	return decodeStrictly(data, into)
}
