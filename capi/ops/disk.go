package ops

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"punctum/core/job"
)

// ErrFile marks a failure of the file system.
var ErrFile = errors.New("file error")

var errNotRegular = errors.New("it is not a regular file")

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

// staging is files under temporary names. It is safe for concurrent use.
type staging struct {
	job   job.Job
	mutex sync.Mutex
	files []staged
}

type staged struct{ temporary, path string }

// writeFiles gives the files their names only when all are whole, after the last check of the job.
func writeFiles(j job.Job, stage func(files *staging) error) error {
	s := &staging{job: j}
	err := stage(s)
	for _, f := range s.files {
		if err == nil {
			err = writeError(f.path, cmp.Or(os.MkdirAll(filepath.Dir(f.path), 0o777), os.Rename(f.temporary, f.path)))
		}
		if err != nil {
			_ = os.Remove(f.temporary) // err says more than a failure here would
		}
	}
	return err
}

func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: cannot write %q: %w", ErrFile, path, err)
}

// add stages a file whose directory exists.
func (s *staging) add(path string, write func(io.Writer) error) error {
	return writeError(path, s.stage(path, false, write))
}

// addWithDirectories stages a file whose directories are made when it is given its name.
func (s *staging) addWithDirectories(path string, write func(io.Writer) error) error {
	return writeError(path, s.stage(path, true, write))
}

func (s *staging) stage(path string, deep bool, write func(io.Writer) error) error {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	old, err := os.Stat(path)
	if _, name := filepath.Split(path); name == "" || err == nil && !old.Mode().IsRegular() {
		return errNotRegular
	}
	var file *os.File
	for directory := filepath.Dir(path); file == nil; directory = filepath.Dir(directory) {
		file, err = os.OpenFile(filepath.Join(directory, ".punctum-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil && (!deep || !errors.Is(err, fs.ErrNotExist) || directory == filepath.Dir(directory)) {
			return errors.Unwrap(err) // without the temporary name
		}
	}
	s.mutex.Lock()
	s.files = append(s.files, staged{file.Name(), path})
	s.mutex.Unlock()
	if old != nil {
		err = file.Chmod(old.Mode().Perm())
	}
	return cmp.Or(err, write(cancellable{s.job, file}), file.Sync(), file.Close())
}

// sameFile reports whether two paths lead to one file that exists.
func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, secondErr := os.Stat(b)
	return err == nil && secondErr == nil && os.SameFile(first, second)
}

// readFile opens a regular file for read, and names it in any error.
func readFile(path string, read func(file *os.File, size int64) error) error {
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
	if err := read(file, info.Size()); err != nil {
		return fmt.Errorf("%q: %w", path, err)
	}
	return nil
}

// readText is readFile for a parser, whose input stops when the job does.
func readText(j job.Job, path string, parse func(io.Reader) error) error {
	return readFile(path, func(file *os.File, size int64) error {
		if err := job.Reserve(10*float64(size), "its contents"); err != nil {
			return err
		}
		return parse(io.TeeReader(file, cancellable{j, io.Discard}))
	})
}

// checkPaths refuses an empty path, which would stand for the working directory.
func checkPaths(c *Call) error {
	for _, p := range c.op.Params {
		if p.Kind == KindPath && c.Has(p.Name) && c.Text(p.Name) == "" {
			return fmt.Errorf("%s must not be empty", p.Name)
		}
	}
	return nil
}
