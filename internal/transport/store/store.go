// Package store checks the files of an embedded server before the server opens them.
//
// Left to itself, the server cuts a file off at a damaged record, passes over a stream whose settings are damaged, and
// believes any settings and position of a subscriber. Each of those loses acknowledged messages without a word,
// so those three are checked. No file is ever changed.
//
// The files' layout is nats-server's own. The tests write them with the real server, so an upgrade that changes it fails there.
package store

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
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
	unused := last == 0 && len(consumers) == 0
	// With neither file, the server takes up the messages when the stream is made again.
	switch described, summed := settingsIn(stream); {
	case described && !settingsMatch(stream, filepath.Base(stream)):
		return &Damage{File: filepath.Join(stream, "meta.inf"), What: mismatch, Unused: unused}
	case !described && summed && !unused:
		return &Damage{File: filepath.Join(stream, "meta.inf"), What: "it is missing"}
	}
	for _, name := range consumers {
		// The server passes over a consumer that lacks a file, which its client finds out, but it believes any settings.
		consumer := filepath.Join(stream, "obs", name)
		described, summed := settingsIn(consumer)
		if described && summed && !settingsMatch(consumer, filepath.Base(stream)+"/"+name) && !ephemeral(consumer) {
			return &Damage{File: filepath.Join(consumer, "meta.inf"), What: mismatch, Consumer: consumer}
		}
		if err := checkPosition(consumer, last); err != nil {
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

const mismatch = "it does not match the checksum in meta.sum"

// settingsIn reports whether the folder of a stream or a consumer has its settings, and their checksum.
func settingsIn(dir string) (described, summed bool) {
	held := names(dir)
	return slices.Contains(held, "meta.inf"), slices.Contains(held, "meta.sum")
}

// ephemeral reports whether a consumer's settings say that it ends with its client. The server rewrites those as
// it starts, and then their checksum, so a kill between the two leaves a mismatch that is no damage.
func ephemeral(consumer string) bool {
	var settings struct {
		Durable string `json:"durable_name"`
	}
	data, _ := os.ReadFile(filepath.Join(consumer, "meta.inf"))
	return json.Unmarshal(data, &settings) == nil && settings.Durable == ""
}

// settingsMatch holds the settings in a folder to their checksum. A file that cannot be read does not match.
func settingsMatch(dir, key string) bool {
	data, _ := os.ReadFile(filepath.Join(dir, "meta.inf"))
	stored, _ := os.ReadFile(filepath.Join(dir, "meta.sum"))
	hash := newHash(key)
	_, _ = hash.Write(data)
	return hex.EncodeToString(hash.Sum(nil)) == string(stored)
}
