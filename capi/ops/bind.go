package ops

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"punctum/capi/table"
)

// bind checks the options and inputs against the parameters and converts them.
func (c *Call) bind(text string, inputs map[string]Input) error {
	options, err := parseOptions(text)
	if err != nil {
		return err
	}
	if err := cmp.Or(checkNames(c.op, options), checkNames(c.op, inputs)); err != nil {
		return err
	}
	c.arguments = make(map[string]any, len(options)+len(inputs))
	for _, p := range c.op.Params {
		option, input := options[p.Name], inputs[p.Name]
		switch {
		case input != Input{}:
			c.arguments[p.Name], err = c.fromInput(p, input, option)
		case option != nil:
			c.arguments[p.Name], err = c.fromOption(p, option)
		case p.Required:
			return fmt.Errorf("%s is required", p.Name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.Name, err)
		}
	}
	if c.Has("threads") {
		c.Job.Threads, err = c.Positive("threads")
	}
	return err
}

func parseOptions(text string) (options map[string]any, err error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&options); err != nil {
		return nil, fmt.Errorf("the options must be a JSON object: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("the options must be one JSON object, with nothing after it")
	}
	return options, nil
}

func checkNames[T any](op *Operation, given map[string]T) error {
	known := func(name string) bool { return op.place(name) >= 0 }
	for name := range given {
		if known(name) {
			continue
		}
		return unknown("option", slices.Min(slices.DeleteFunc(slices.Collect(maps.Keys(given)), known)), paramNames(op.Params))
	}
	return nil
}

var expected = map[Kind]string{
	KindBool: "true or false", KindInteger: "a whole number", KindNumber: "a finite number", KindText: "text",
	KindPath: "a file name", KindTime: "a number or a date like 2024-01-31 12:00", KindArray: "a number or a rectangular array of numbers",
	KindVector: "a value or a list of values", KindMapping: "a mapping of names to column names",
	KindTable: "a table", KindModel: "a model or kernel made by punctum", KindAny: "a name, a number, an array, a table or a model",
}

func mismatch(p Param, got string) error {
	if p.Choices != nil {
		return fmt.Errorf("must be one of the names %s, not %.60s", strings.Join(p.Choices, ", "), got)
	}
	return fmt.Errorf("must be %s, not %.60s", expected[p.Kind], got)
}

func (c *Call) fromInput(p Param, in Input, option any) (any, error) {
	switch {
	case p.Kind == KindAny && option == nil && (in.Model != nil || len(in.Table.Columns) != 1):
		return Any{Input: in}, nil
	case p.Kind == KindAny:
		var given Any
		if p.Kind = KindArray; option == nil {
			given.Name = in.Table.Columns[0].Name
		}
		value, err := c.fromInput(p, in, option)
		array, _ := value.(Array)
		given.Array = &array
		return given, err
	case option != nil && p.Kind != KindArray:
		return nil, errors.New("is given both as an option and as an input")
	case in.Model != nil && p.Kind == KindModel:
		return in.Model, nil
	case in.Model != nil:
		return nil, mismatch(p, "a model")
	case p.Kind == KindTable:
		return in.Table, nil
	case p.Kind != KindArray && p.Kind != KindVector || len(in.Table.Columns) != 1:
		return nil, mismatch(p, "a table")
	}
	column := *in.Table.Columns[0] // the caller's keeps its name
	if column.Name = p.Name; p.Kind == KindVector {
		return Vector{Column: &column}, nil
	}
	values, err := column.Floats(c.Job)
	shape, size := shapeOption(option)
	if len(shape) == 2 && size == float64(len(values)) && err != nil {
		if i := slices.IndexFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			err = fmt.Errorf("has a NaN or infinite value in row %d, column %d (counting from 0)", i/shape[1], i%shape[1])
		}
	}
	if err != nil || option == nil {
		return Array{values, []int{len(values)}}, err
	}
	if size != float64(len(values)) {
		return nil, fmt.Errorf(`the option must be {"shape": [...]} with extents whose product is %d`, len(values))
	}
	return Array{values, shape}, nil
}

// shapeOption returns a size of -1 for anything but a shape.
func shapeOption(option any) (shape []int, size float64) {
	object, _ := option.(map[string]any)
	extents, ok := object["shape"].([]any)
	if size = 1; !ok || len(object) != 1 {
		return nil, -1
	}
	for _, extent := range extents {
		n, ok := toInteger(extent)
		if !ok || n < 0 || n > math.MaxInt32 {
			return nil, -1
		}
		shape, size = append(shape, n), size*float64(n)
	}
	return shape, size
}

func (c *Call) fromOption(p Param, option any) (value any, err error) {
	ok := false
	switch p.Kind {
	case KindBool:
		value, ok = option.(bool)
	case KindInteger:
		value, ok = toInteger(option)
	case KindNumber:
		value, ok = toNumber(option)
	case KindText, KindPath:
		var text string
		if text, ok = option.(string); ok && p.Choices != nil && !slices.Contains(p.Choices, text) {
			return nil, unknown("choice", text, p.Choices)
		}
		value = text
	case KindTime:
		if column, isValue := toColumn(p.Name, []any{option}); isValue {
			// Text such as "20240102" is meant as a date, and must not pass as a number.
			if _, isText := option.(string); !isText || column.HoldsDates() {
				return column.Times(c.Job)
			}
		}
	case KindArray:
		var a Array
		ok = a.fill(option, 0)
		value = a
	case KindAny:
		if text, _ := option.(string); text != "" {
			return Any{Text: text}, nil
		}
		var a Array
		ok = a.fill(option, 0)
		value = Any{Array: &a}
	case KindVector:
		list, isList := option.([]any)
		if !isList {
			list = []any{option}
		}
		var column *table.Column
		column, ok = toColumn(p.Name, list)
		value = Vector{column, !isList}
	case KindMapping:
		value, ok = toRoles(option)
	}
	if !ok {
		text, _ := json.Marshal(option)
		return nil, mismatch(p, string(text))
	}
	return value, nil
}

func toNumber(option any) (float64, bool) {
	number, _ := option.(json.Number)
	value, err := number.Float64()
	return value, err == nil
}

// toInteger accepts 1e6 as well as 1000000.
func toInteger(option any) (int, bool) {
	number, _ := option.(json.Number)
	if value, err := number.Int64(); err == nil {
		return int(value), true
	}
	value, ok := toNumber(option)
	return int(value), ok && value == math.Trunc(value) && math.Abs(value) <= 1<<53
}

// fill appends nested lists, and reports whether they are rectangular.
func (a *Array) fill(option any, depth int) bool {
	list, isList := option.([]any)
	if !isList {
		value, ok := toNumber(option)
		if flag, isBool := option.(bool); isBool {
			if ok = true; flag {
				value = 1
			}
		}
		a.Values = append(a.Values, value)
		return ok && depth == a.Rank()
	}
	if depth == a.Rank() && len(a.Values) == 0 {
		a.Shape = append(a.Shape, len(list))
	}
	return depth < a.Rank() && a.Shape[depth] == len(list) &&
		!slices.ContainsFunc(list, func(item any) bool { return !a.fill(item, depth+1) })
}

func convertAll[T any](list []any, convert func(any) (T, bool)) ([]T, bool) {
	values := make([]T, len(list))
	for i, item := range list {
		var ok bool
		if values[i], ok = convert(item); !ok {
			return nil, false
		}
	}
	return values, true
}

func toColumn(name string, list []any) (*table.Column, bool) {
	if integers, ok := convertAll(list, func(item any) (int64, bool) {
		number, _ := item.(json.Number)
		value, err := number.Int64()
		return value, err == nil
	}); ok {
		return table.Of(name, integers), true
	}
	if numbers, ok := convertAll(list, toNumber); ok {
		return table.Of(name, numbers), true
	}
	text, ok := convertAll(list, func(item any) (string, bool) {
		text, ok := item.(string)
		return text, ok
	})
	return table.Strings(name, text), ok
}

func toRoles(option any) (table.Roles, bool) {
	object, ok := option.(map[string]any)
	roles := table.Roles{}
	for role, name := range object {
		if text, isText := name.(string); isText {
			roles[role] = &text
		} else if roles[role] = nil; name != nil {
			return nil, false
		}
	}
	return roles, ok
}
