// Package nest reads and writes the files of HawkesNest: configurations, events, metadata and
// the results of a sweep.
package nest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

var byteOrderMark = []byte("\ufeff")

// appendFloat writes the shortest text that reads back as the same float, and not as an integer.
func appendFloat(text []byte, value float64) []byte {
	format, start := byte('f'), len(text)
	if size := math.Abs(value); size != 0 && (size < 1e-4 || size >= 1e16) {
		format = 'e'
	}
	if text = strconv.AppendFloat(text, value, format, -1, 64); !bytes.ContainsAny(text[start:], ".e") {
		text = append(text, ".0"...)
	}
	return text
}

func parseFloat(text string) (float64, error) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%.40q is not a finite number", text)
	}
	return value, nil
}

// number is a float that JSON never writes as an integer.
type number float64

func (n number) MarshalJSON() ([]byte, error) { return appendFloat(nil, float64(n)), nil }

// members is an object that keeps its order: names alternate with values.
type members []any

func (m members) MarshalJSON() ([]byte, error) {
	text := []byte{'{'}
	for i, item := range m {
		if value, isFloat := item.(float64); isFloat {
			item = number(value)
		}
		part, err := json.Marshal(item)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			text = append(text, ",:"[i%2])
		}
		text = append(text, part...)
	}
	return append(text, '}'), nil
}

func indented(value any) ([]byte, error) {
	text, err := json.MarshalIndent(value, "", "  ")
	return append(text, '\n'), err
}
