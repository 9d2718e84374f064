package ops

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"punctum/capi/table"
	"punctum/core/job"
)

const (
	specEntry   = "model.json"
	tableSuffix = ".arrows"
)

func init() {
	path := Param{Name: "path", Kind: KindPath, Required: true, Doc: "The file."}
	register(&Operation{
		Name:  "save",
		Title: "Save a model",
		Doc: "Writes a model, the model of a fit, a graph or a checkpoint to one file that every binding and every later release can load. " +
			"The file appears whole or not at all.",
		Params:  []Param{modelParam, path},
		Outputs: []Output{{Name: "format", Kind: KindInteger, Doc: "The version of the file format: the oldest that can hold the model."}},
		Example: saveExample,
		run: verb(func(p process, c *Call) error {
			m := p.encode()
			written, _ := headers.read(m) // it was just made
			c.Set("format", written.Format)
			return writeFiles(c.Job, func(files *staging) error { return files.add(c.Text("path"), m.write) })
		}),
	})
	register(&Operation{
		Name:    "load",
		Title:   "Load a model",
		Doc:     "Reads a file written by `save`.",
		Params:  []Param{path},
		Outputs: []Output{modelOutput},
		Example: saveExample.then("loaded", "load", "path", "model.punctum"),
		run:     load,
	})
}

// write stores the model as an uncompressed zip of its spec and its tables.
func (m *Model) write(w io.Writer) error {
	archive := zip.NewWriter(w)
	add := func(name string, write func(io.Writer) error) error {
		const firstDay = 1<<5 | 1 // a fixed date makes equal models equal files
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store, ModifiedDate: firstDay})
		if err != nil {
			return err
		}
		return write(entry)
	}
	err := add(specEntry, func(w io.Writer) error {
		_, err := io.WriteString(w, m.Spec)
		return err
	})
	for _, t := range m.Tables {
		err = cmp.Or(err, add(t.Name+tableSuffix, t.Write))
	}
	return cmp.Or(err, archive.Close())
}

func load(c *Call) error {
	return readFile(c.Text("path"), func(file *os.File, size int64) error {
		p, err := readModel(c.Job, file, size)
		if err == nil {
			c.SetModel(p)
		}
		return err
	})
}

func readModel(j job.Job, file io.ReaderAt, size int64) (process, error) {
	damaged := func(cause error) error { return fmt.Errorf("it is not a punctum model, or is damaged: %w", cause) }
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, damaged(err)
	}
	m, total := &Model{}, 0.0
	for _, entry := range archive.File {
		name, isTable := strings.CutSuffix(entry.Name, tableSuffix)
		if !isTable && entry.Name != specEntry {
			continue
		}
		total += float64(entry.UncompressedSize64)
		if err := job.Reserve(4*total, "the model"); err != nil {
			return nil, err
		}
		data, err := readEntry(j, entry)
		if err != nil {
			return nil, damaged(err)
		}
		if !isTable {
			m.Spec = string(data)
			continue
		}
		t, err := table.Read(data)
		if err != nil {
			return nil, damaged(err)
		}
		m.Add(name, t)
	}
	if m.Spec == "" {
		return nil, damaged(errors.New("it has no " + specEntry))
	}
	p, _, err := m.decode(j)
	return p, err
}

// readEntry checks the entry's checksum, so Arrow sees only what was written.
func readEntry(j job.Job, entry *zip.File) ([]byte, error) {
	reader, err := entry.Open()
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	_, err = io.Copy(cancellable{j, &data}, reader)
	return data.Bytes(), cmp.Or(err, reader.Close())
}
