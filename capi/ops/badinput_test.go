//go:build linux && !race

package ops

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"punctum/core/job"
)

// Times are the child's CPU time, so a busy machine does not matter.
const (
	memoryCap = 1 << 30
	// A trial that may rightly run for hours is cancelled after its patience, and any other must end in quickly.
	shortPatience = 20 * time.Millisecond
	longPatience  = 1500 * time.Millisecond // reaches later loops, and memory that grows
	quickly       = 5 * time.Second
	cancelDelay   = 2 * time.Second
	asleep        = 3 * time.Minute // by the clock, for a deadlock
	// The long run is this much denser. It leaves out only some trials of a verb with another family's model and a choice changed.
	longDensity   = 192
	childVariable = "PUNCTUM_BAD_FROM"
)

var exhaustive = os.Getenv("PUNCTUM_LONG") != ""

// TestBadInput gives every operation bad input, in a child process with little memory. It runs a
// fixed sample of the trials; with PUNCTUM_LONG, nearly all; with PUNCTUM_BAD, those of them that match that pattern.
func TestBadInput(t *testing.T) {
	if from := os.Getenv(childVariable); from != "" {
		runTrials(t, from)
		return
	}
	counts := map[string]int{}
	for from := "0 0"; from != ""; {
		from = superviseTrials(t, from, counts)
	}
	if t.Log(counts); counts["result"]+counts["error"]+counts["cancelled"] == 0 {
		t.Error("no trial ran")
	}
}

// superviseTrials runs a child. If that dies, it names the trial and returns where to go on.
func superviseTrials(t *testing.T, from string, counts map[string]int) (next string) {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestBadInput$")
	child.Env = append(os.Environ(), childVariable+"="+from, "GOMAXPROCS=1", "MALLOC_ARENA_MAX=1", "TMPDIR="+t.TempDir())
	var stderr bytes.Buffer
	child.Stderr = &stderr
	stdout, err := child.StdoutPipe()
	if err != nil || child.Start() != nil {
		t.Fatal("the child did not start")
	}
	name := ""
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		switch fields := strings.Split(lines.Text(), "\t"); fields[0] {
		case "start":
			next, name = fields[1], fields[2]
		case "end":
			if counts[fields[1]]++; fields[1] == "fault" {
				t.Errorf("%s: %s", name, fields[3])
			} else if delay, _ := time.ParseDuration(fields[2]); delay > cancelDelay/4 {
				t.Logf("%s: it ended %v after the cancel", name, delay)
			}
			next, name = "", "after "+name
		default:
			stderr.WriteString(lines.Text() + "\n")
		}
	}
	if err := child.Wait(); err != nil {
		t.Errorf("%s: the process died (%v): %s", name, err, digest(stderr.String()))
	}
	return next
}

var ownFrame = regexp.MustCompile(`(core|capi)/[\w/]+\.go:\d+`)

// digest is the first lines of a failure and the top of its stack.
func digest(text string) string {
	start, _, _ := strings.Cut(text, "goroutine ")
	return fmt.Sprintf("%.300q %s", start, ownFrame.FindAllString(text, 9))
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it cannot fail
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func capMemory(t *testing.T) {
	text, err := os.ReadFile("/proc/self/statm")
	var pages uint64
	_, _ = fmt.Sscan(string(text), &pages)
	limit := pages*uint64(os.Getpagesize()) + memoryCap
	if err := errors.Join(err, syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: limit, Max: limit})); err != nil {
		t.Fatal(err)
	}
	if job.Reserve(memoryCap/4, "") != nil || job.Reserve(memoryCap, "") == nil {
		t.Fatal("Reserve does not follow the limit on address space")
	}
}

// watched is the trial that is running.
type watched struct {
	job.Signals
	cancelAt time.Duration
	began    time.Time
}

// watch cancels a trial at its time, and ends the process if that has no effect.
func watch(current *atomic.Pointer[watched]) {
	for range time.Tick(5 * time.Millisecond) {
		switch w, now := current.Load(), cpuTime(); {
		case w == nil:
		case w.Cancel.Load() == 0 && now > w.cancelAt:
			w.cancelAt = now
			w.Cancel.Store(1)
		case now > w.cancelAt+cancelDelay || time.Since(w.began) > asleep:
			stacks := make([]byte, 1<<16)
			fmt.Fprintf(os.Stderr, "a cancel was ignored\n%s", regexp.MustCompile(`\w+_test\.go`).ReplaceAll(stacks[:runtime.Stack(stacks, true)], nil))
			os.Exit(1)
		}
	}
}

func runTrials(t *testing.T, from string) {
	var firstSubject, firstTrial int
	if _, err := fmt.Sscan(from, &firstSubject, &firstTrial); err != nil {
		t.Fatal(err)
	}
	capMemory(t)
	all, pattern := subjects(t), os.Getenv("PUNCTUM_BAD")
	wanted := regexp.MustCompile(pattern)
	t.Chdir(t.TempDir())
	var current atomic.Pointer[watched]
	go watch(&current)
	for s := firstSubject; s < len(all); s, firstTrial = s+1, 0 {
		i := 0
		all[s].trials(func(tr trial) {
			name := all[s].name + ": " + tr.name
			oneIn := tr.oneIn
			if exhaustive || pattern != "" {
				oneIn /= longDensity
			}
			sampled := crc32.ChecksumIEEE([]byte(name))%uint32(max(1, oneIn)) == 0
			if i++; i <= firstTrial || !sampled || !wanted.MatchString(name) {
				return
			}
			fmt.Printf("start\t%d %d\t%s\n", s, i, name)
			call, patience := tr.call(), tr.patience
			if patience == 0 {
				patience = quickly
			} else if exhaustive && (tr.oneIn <= 8 || tr.oneIn <= 24 && strings.HasSuffix(name, "enlarged")) {
				patience = longPatience
			}
			began := cpuTime()
			w := &watched{cancelAt: began + patience, began: time.Now()}
			current.Store(w)
			outcome, detail := tr.judge(tr.attempt(job.Job{Signals: &w.Signals}, call))
			current.Store(nil)
			took := cpuTime() - began
			fmt.Printf("end\t%s\t%v\t%s\n", outcome, took-patience, digest(detail))
			if took > shortPatience {
				runtime.GC() // one trial's garbage must not count against the next
			}
		})
	}
}

func (tr trial) judge(r *Result, err error) (outcome, detail string) {
	switch {
	case errors.Is(err, job.ErrCancelled) && tr.patience > 0:
		return "cancelled", ""
	case errors.Is(err, job.ErrCancelled):
		return "fault", "it did not end in " + quickly.String()
	case err != nil && (unclear(err) || !strings.Contains(err.Error(), tr.refusal)):
		return "fault", err.Error()
	case err != nil:
		return "error", err.Error()
	case tr.invalid || tr.refusal != "":
		return "fault", "it was not refused"
	}
	for _, table := range r.Tables {
		for _, column := range table.Columns {
			if column.Len() != table.Rows {
				return "fault", "the columns of " + table.Name + " differ in length"
			}
		}
	}
	if r.Model != nil {
		if _, _, err := r.Model.decode(job.Job{}); err != nil {
			return "fault", "its model cannot be used: " + err.Error()
		}
	}
	return "result", ""
}
