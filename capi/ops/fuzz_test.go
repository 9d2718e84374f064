package ops

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"punctum/core/job"
)

// fixtures returns the saved models' files by name.
func fixtures(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("../../tests/fixtures/*.punctum")
	if len(paths) == 0 {
		t.Fatal("there are no fixtures")
	}
	files := map[string][]byte{}
	for _, path := range paths {
		file, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[strings.TrimSuffix(filepath.Base(path), ".punctum")] = file
	}
	return files
}

func modelIn(t testing.TB, file []byte) *Model {
	p, err := readModel(job.Job{}, bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	return p.encode()
}

// unclear reports an error that tells of a bug and not of the input.
func unclear(err error) bool {
	return errors.Is(err, job.ErrInternal) || strings.Contains(err.Error(), "runtime error") || strings.Contains(err.Error(), "%!")
}

func FuzzModelFile(f *testing.F) {
	for _, file := range fixtures(f) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		p, err := readModel(job.Job{}, bytes.NewReader(file), int64(len(file)))
		if errors.Is(err, job.ErrInternal) {
			t.Fatal(err)
		} else if err != nil {
			return
		}
		if _, _, err := p.encode().decode(job.Job{}); err != nil {
			t.Errorf("a model that loaded cannot be used: %v", err)
		}
	})
}

// FuzzModelSpec reaches the decoder of every family, which a file's checksums keep FuzzModelFile from.
func FuzzModelSpec(f *testing.F) {
	var models []*Model
	files := fixtures(f)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		models = append(models, modelIn(f, files[name]))
	}
	for _, op := range public() {
		if op.Outputs[0].Kind == KindModel && !strings.HasPrefix(op.Name, "fit_") {
			options, inputs := prepare(f, op.Example)
			models = append(models, mustRun(f, op.Name, options, inputs).Model)
		}
	}
	for i, m := range models {
		f.Add(uint(i), m.Spec)
	}
	f.Fuzz(func(t *testing.T, i uint, spec string) {
		inputs := map[string]Input{"model": {Model: &Model{spec, models[i%uint(len(models))].Tables}}}
		for _, call := range [][2]string{{"describe_model", ""}, {"simulate", `{"end":2,"seed":1}`}, {"simulate", `{"window":[[0,0.2],[0,0.2]],"seed":1}`}} {
			_, err := Run(job.Job{Deadline: time.Now().Add(30 * time.Millisecond)}, call[0], call[1], inputs)
			if errors.Is(err, job.ErrInternal) {
				t.Error(err)
			}
		}
	})
}
