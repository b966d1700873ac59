package service

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/retakt/retakt/internal/files/durable"
	"github.com/retakt/retakt/internal/files/settings"
	"github.com/retakt/retakt/internal/journal"
)

// ErrLocked means that a running agent has the data folder.
var ErrLocked = errors.New("another agent is using the data folder")

// lock takes the data folder, which the embedded servers would share without a word.
func lock(dir string) (release func(), err error) {
	if err := durable.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("the data folder: %w", err)
	}
	file := flock.New(filepath.Join(dir, "lock"))
	if taken, err := file.TryLock(); err != nil {
		return nil, fmt.Errorf("the data folder: %w", err)
	} else if !taken {
		return nil, fmt.Errorf("%w %s", ErrLocked, dir)
	}
	return func() { _ = file.Close() }, nil // the system frees it anyway when we end
}

// blameDisk names the disk as the cause of a failure, if the data folder takes no more.
// By itself that may show as anything, such as a broker that hangs up.
func blameDisk(dir string, failure error) error {
	const room = 1 << 20 // more than a start writes
	if failure == nil {
		return nil
	}
	probe, err := os.CreateTemp(dir, ".room.*")
	if err == nil {
		_, err = probe.Write(make([]byte, room))
		err = cmp.Or(err, probe.Close(), os.Remove(probe.Name()))
	} else if errors.Is(err, fs.ErrNotExist) && errors.Is(failure, syscall.ENOSPC) {
		err = failure
	}
	if err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.ENOTDIR) {
		return failure
	}
	if about, ok := errors.AsType[*fs.PathError](err); ok {
		err = about.Err
	}
	dir, _ = filepath.Abs(dir) // the failure names it too
	return fmt.Errorf("the disk that holds the data folder %s is full or failing (%w); make room and start again: %w", dir, err, failure)
}

// secret returns a random value that stays with the data folder.
func secret(dir, name string) (string, error) {
	path := filepath.Join(dir, name)
	data, err := durable.ReadSealed(path)
	// A file that is cut short has lost its seal, and so looks like an earlier version's. The value is whole if its line is.
	value, _, ended := strings.Cut(string(data), "\n")
	if value != "" && !ended && len(value) < len(rand.Text()) {
		err = durable.ErrDamaged
	}
	switch {
	case errors.Is(err, durable.ErrDamaged):
		then := map[string]string{"node": "send recent MQTT inputs again", "session.key": "sign in again"}[name]
		return "", fmt.Errorf("%s: %w. To go on, delete it, and %s", path, err, then)
	case errors.Is(err, fs.ErrNotExist), err == nil && len(data) == 0:
		value = rand.Text()
		err = durable.WriteFile(path, durable.Seal([]byte(value)))
	}
	return strings.TrimSpace(value), err
}

func witness(s settings.Settings) journal.Witness {
	return journal.Witness(filepath.Join(s.Data, s.Prefix.Stream("journal")+".seen"))
}
