package ops

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"punctum/capi/table"
	"punctum/core/job"
)

// ErrFile marks a failure of the file system.
var ErrFile = errors.New("file error")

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
			if err := writeAtomically(c.Job, c.Text("path"), m.write); err != nil {
				return fmt.Errorf("%w: cannot write %q: %w", ErrFile, c.Text("path"), err)
			}
			return nil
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

// cancellable passes writes on in pieces, and stops when the job does.
type cancellable struct {
	job job.Job
	to  io.Writer
}

func (c cancellable) Write(data []byte) (written int, err error) {
	for written < len(data) && err == nil {
		if err = c.job.Err(); err == nil {
			var n int
			n, err = c.to.Write(data[written:min(written+1<<24, len(data))])
			written += n
		}
	}
	return written, err
}

var errNotRegular = errors.New("it is not a regular file")

func writeAtomically(j job.Job, path string, write func(io.Writer) error) error {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return errNotRegular
	}
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".punctum-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return errors.Unwrap(err) // without the temporary name
	}
	if old != nil {
		err = file.Chmod(old.Mode().Perm())
	}
	if err = cmp.Or(err, write(cancellable{j, file}), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // err says more than a failure here would
	}
	return err
}

func load(c *Call) error {
	path := c.Text("path")
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errNotRegular
	}
	var file *os.File
	if err == nil {
		file, err = os.Open(path)
	}
	if err != nil {
		return fmt.Errorf("%w: cannot read %q: %w", ErrFile, path, cmp.Or(errors.Unwrap(err), err))
	}
	defer file.Close() //nolint:errcheck // only read
	p, err := readModel(c.Job, file, info.Size())
	if err != nil {
		return fmt.Errorf("%q: %w", path, err)
	}
	c.SetModel(p)
	return nil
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
