package ops

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"punctum/capi/piece"
	"punctum/core/job"
)

var resumeParam = Param{Name: "resume", Kind: KindPath, Doc: "A file that keeps the runs as they finish. If it exists, only the runs " +
	"that it lacks are done; one from other settings or another release is refused. It is never deleted."}

// resume adds new records to the file, and returns all that it then holds. The file is records end to
// end, the first one empty. A last one that was cut short is dropped.
func (w *work) resume(arrived []piece.Record) ([]piece.Record, error) {
	path := w.Text(resumeParam.Name)
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		if err := writeFiles(w.Job, func(files *staging) error {
			return files.addWithDirectories(path, func(to io.Writer) error {
				_, err := to.Write(piece.Bytes(piece.Record{Call: w.call}.Append(nil)))
				return err
			})
		}); err != nil {
			return nil, err
		}
	}
	var records []piece.Record
	err := readFile(path, func(file *os.File, size int64) error {
		if err := job.Reserve(4*float64(size), "its contents"); err != nil {
			return err
		}
		data, err := io.ReadAll(io.TeeReader(file, cancellable{w.Job, io.Discard}))
		if err != nil {
			return fmt.Errorf("%w: %w", ErrFile, err)
		}
		var used int
		switch records, used = piece.Split(piece.Words(data)); {
		case len(records) == 0:
			return errors.New("it is not a file to resume from; name a new one")
		case slices.ContainsFunc(records, func(r piece.Record) bool { return r.Call != w.call }):
			return errors.New("it was written with other settings, or by another release; restore those, or name a new file")
		case 8*used < len(data):
			return writeError(path, os.Truncate(path, 8*int64(used)))
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("resume: %w", err)
	}
	return append(records[1:], arrived...), w.save(arrived...)
}

// save appends to the file. A record may be there twice, so a call that starts again does no harm.
func (w *work) save(records ...piece.Record) error {
	var words []float64
	for _, r := range records {
		words = r.Append(words)
	}
	if words == nil {
		return nil
	}
	path := w.Text(resumeParam.Name)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return writeError(path, err)
	}
	_, err = file.Write(piece.Bytes(words))
	return writeError(path, cmp.Or(err, file.Sync(), file.Close()))
}

// finishHere computes the items that are not done, which only a local call has, and saves each batch.
func (w *work) finishHere(done []bool) error {
	const batches, forEachThread = 200, 8
	batch := max(len(done)/batches, forEachThread*w.Job.Workers())
	for lo := 0; lo < len(done); {
		if done[lo] {
			lo++
			continue
		}
		hi := lo
		for hi < min(lo+batch, len(done)) && !done[hi] {
			hi++
		}
		record, err := w.do(lo, hi)
		if err == nil {
			err = w.save(record())
		}
		if err != nil {
			return err
		}
		lo = hi
	}
	return nil
}
