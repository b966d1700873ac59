// Package store checks the files of an embedded server before the server opens them.
//
// Left to itself, the server cuts a file off at a damaged record, passes over a stream whose settings are damaged, and
// believes any position that it finds for a subscriber. Each of those loses acknowledged messages without a word,
// so those three are checked. No file is ever changed.
//
// The files' layout is nats-server's own. The tests write them with the real server, so an upgrade that changes it fails there.
package store

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/minio/highwayhash"
)

// Damage is what Check has found.
type Damage struct {
	File string
	What string
	// Consumer is the folder of the consumer that the file belongs to, if any.
	Consumer string
	// Unused says that the stream has never had a message or a consumer, as when the server was stopped while it made it.
	Unused bool
}

func (d *Damage) Error() string { return fmt.Sprintf("%s is damaged: %s", d.File, d.What) }

// Streams returns the folders of the streams of an account in a server's folder, whose names match a pattern.
func Streams(dir, account, pattern string) []string {
	parent := filepath.Join(dir, "jetstream", account, "streams")
	var streams []string
	for _, name := range names(parent) {
		// The server hides a stream behind a dot while it deletes it.
		if matches, _ := filepath.Match(pattern, name); matches && !strings.HasPrefix(name, ".") {
			streams = append(streams, filepath.Join(parent, name))
		}
	}
	return streams
}

// names returns what a folder holds. The server makes one that is missing, and reports one that cannot be read.
func names(dir string) (all []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		all = append(all, entry.Name())
	}
	return all
}

// Check reads a stream's settings, its messages and its consumers' positions. If one is damaged, the error is a *Damage.
func Check(stream string) error {
	last, err := checkBlocks(stream)
	if err != nil {
		return err
	}
	consumers := names(filepath.Join(stream, "obs"))
	if err := checkSettings(stream, last == 0 && len(consumers) == 0); err != nil {
		return err
	}
	for _, consumer := range consumers {
		if err := checkPosition(filepath.Join(stream, "obs", consumer), last); err != nil {
			return err
		}
	}
	return nil
}

// newHash returns the checksum that the server keys by a name.
func newHash(name string) *highwayhash.Digest64 {
	key := sha256.Sum256([]byte(name))
	hash, _ := highwayhash.NewDigest64(key[:]) // the key has the right size
	return hash
}

// checkSettings holds the settings of a stream to the checksum beside them.
func checkSettings(stream string, unused bool) error {
	path := filepath.Join(stream, "meta.inf")
	data, err := os.ReadFile(path)
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && unused:
		return nil // the server makes it afresh
	case missing:
		return &Damage{File: path, What: "it is missing"}
	case err != nil:
		return err
	}
	stored, _ := os.ReadFile(filepath.Join(stream, "meta.sum")) // one that is missing does not match
	hash := newHash(filepath.Base(stream))
	_, _ = hash.Write(data)
	if hex.EncodeToString(hash.Sum(nil)) != string(stored) {
		return &Damage{File: path, What: "it does not match the checksum in meta.sum", Unused: unused}
	}
	return nil
}
