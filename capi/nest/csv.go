package nest

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// column reads the cells under a heading.
type column struct {
	name     string
	required bool
	read     func(cell string) error
}

func into[T any](values *[]T, parse func(string) (T, error)) func(string) error {
	return func(cell string) error {
		value, err := parse(cell)
		*values = append(*values, value)
		return err
	}
}

func withoutMark(r io.Reader) *bufio.Reader {
	buffered := bufio.NewReaderSize(r, 1<<16)
	if start, _ := buffered.Peek(len(byteOrderMark)); bytes.Equal(start, byteOrderMark) {
		_, _ = buffered.Discard(len(start)) // they are in the buffer
	}
	return buffered
}

// readColumns takes the headings in any order and letter case, and ignores others.
func readColumns(r io.Reader, columns []column) error {
	reader := csv.NewReader(withoutMark(r))
	headings, err := reader.Read()
	if errors.Is(err, io.EOF) {
		return errors.New("the file is empty")
	} else if err != nil {
		return err
	}
	places := make([]int, len(columns))
	for k, c := range columns {
		matches := func(heading string) bool { return strings.EqualFold(strings.TrimSpace(heading), c.name) }
		if places[k] = slices.IndexFunc(headings, matches); places[k] < 0 && c.required {
			return fmt.Errorf("there is no column %s; the first line is %.80q", c.name, strings.Join(headings, ","))
		} else if slices.ContainsFunc(headings[places[k]+1:], matches) {
			return fmt.Errorf("two columns are called %s", c.name)
		}
	}
	for reader.ReuseRecord = true; ; {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for k, place := range places {
			if place < 0 {
				continue
			}
			if err := columns[k].read(strings.TrimSpace(cells[place])); err != nil {
				line, _ := reader.FieldPos(place)
				return fmt.Errorf("line %d, column %s: %w", line, columns[k].name, err)
			}
		}
	}
}
