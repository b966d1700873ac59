package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/minio/highwayhash"
)

// A stream's messages lie in numbered blocks, each a row of records. The numbers in a record are little-endian:
//
//	size(4) sequence(8) time(8) subject's size(2) subject [headers' size(4) headers] body checksum(8)
//
// The checksum leaves out the three sizes.
const (
	headSize     = 22
	sumSize      = 8
	hasHeaders   = 1 << 31   // in the size
	sequenceBits = 1<<62 - 1 // the others mark a deletion

	sector = 512
)

var le = binary.LittleEndian

// block is one file of records.
type block struct {
	path string
	data []byte
	hash *highwayhash.Digest64
}

// blockNumbers returns the numbers of a stream's blocks in order.
func blockNumbers(stream string) (numbers []int) {
	for _, name := range names(filepath.Join(stream, "msgs")) {
		if number, err := strconv.Atoi(strings.TrimSuffix(name, ".blk")); err == nil {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// read puts a block of a stream in the place of the one that b has.
func (b *block) read(stream string, number int) error {
	b.path, b.hash = filepath.Join(stream, "msgs", fmt.Sprint(number, ".blk")), newHash(fmt.Sprint(filepath.Base(stream), "-", number))
	f, err := os.Open(b.path)
	if err != nil {
		return err
	}
	buffer := bytes.NewBuffer(b.data[:0])
	if info, err := f.Stat(); err == nil {
		buffer.Grow(int(info.Size()) + bytes.MinRead)
	}
	_, err = buffer.ReadFrom(f)
	b.data = buffer.Bytes()
	return errors.Join(err, f.Close())
}

// size returns the size that the record at a place claims, or 0 if no record begins so.
func (b *block) size(at int) int {
	const mostSequence, mostSize = 1 << 48, 32 << 20
	if at+headSize > len(b.data) {
		return 0
	}
	size := int(le.Uint32(b.data[at:]) &^ hasHeaders)
	if size < headSize+sumSize || size > mostSize || le.Uint64(b.data[at+4:])&sequenceBits > mostSequence {
		return 0
	}
	return size
}

// whole returns the record at a place, or nil unless it matches its checksum.
func (b *block) whole(at int) []byte { return b.wholeAs(at, b.size(at)) }

// wholeAs is whole for a record of a given size, whatever it claims.
func (b *block) wholeAs(at, size int) []byte {
	if size < headSize+sumSize || at+size > len(b.data) {
		return nil
	}
	record, end := b.data[at:at+size], size-sumSize
	subjectEnd := headSize + int(le.Uint16(record[20:]))
	rest := subjectEnd
	if le.Uint32(record)&hasHeaders != 0 {
		rest += 4
	}
	if rest > end {
		return nil
	}
	b.hash.Reset()
	_, _ = b.hash.Write(record[4:20])
	_, _ = b.hash.Write(record[headSize:subjectEnd])
	_, _ = b.hash.Write(record[rest:end])
	if b.hash.Sum64() != le.Uint64(record[end:]) {
		return nil
	}
	return record
}

// nextWhole returns where the first whole record after a place begins, or the end.
func (b *block) nextWhole(at int) int {
	for at++; at < len(b.data) && b.whole(at) == nil; at++ {
	}
	return at
}

// torn reports whether a block ends, from a place on, in a write that did not finish: one that is cut short, or has a
// sector that was never filled. The server acknowledges nothing until its write is synced, so nobody counts on that one,
// and the server drops it.
func (b *block) torn(at int) bool {
	unfinished := at+headSize > len(b.data) || at+b.size(at) > len(b.data)
	for from := at; from < len(b.data) && !unfinished; from += sector - from%sector {
		unfinished = len(bytes.Trim(b.data[from:min(from+sector-from%sector, len(b.data))], "\x00")) == 0
	}
	// A last record whose size alone is wrong was written in full.
	return unfinished && b.nextWhole(at) == len(b.data) && b.wholeAs(at, len(b.data)-at) == nil
}

// checkBlocks checks each record of a stream, and returns its last sequence.
func checkBlocks(stream string) (last uint64, err error) {
	var b block
	numbers := blockNumbers(stream)
	for x, number := range numbers {
		if err := b.read(stream, number); err != nil {
			return 0, err
		}
		if bytes.HasPrefix(b.data, []byte("cmp\x01")) {
			continue // someone has had the stream compressed
		}
		for at := 0; at < len(b.data); {
			record := b.whole(at)
			if record == nil && x == len(numbers)-1 && b.torn(at) {
				break
			} else if record == nil {
				return 0, &Damage{File: b.path, What: fmt.Sprintf("the record at byte %d, after message %d, fails its checksum", at, last)}
			}
			last = max(last, le.Uint64(record[4:])&sequenceBits)
			at += len(record)
		}
	}
	if len(b.data) > 0 {
		// A killed server may have left its last write unsynced, and from now on that will be acted on.
		err = syncFile(b.path)
	}
	return last, err
}

func syncFile(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// Salvage copies the whole records of a stream to another folder of the same name. A server takes them up when that stream is created.
func Salvage(stream, to string) error {
	if err := os.MkdirAll(filepath.Join(to, "msgs"), 0o700); err != nil {
		return err
	}
	var b block
	for _, number := range blockNumbers(stream) {
		if err := b.read(stream, number); err != nil {
			return err
		}
		var kept []byte
		for at := 0; at < len(b.data); {
			if record := b.whole(at); record != nil {
				kept = append(kept, record...)
				at += len(record)
			} else {
				at = b.nextWhole(at)
			}
		}
		if err := os.WriteFile(filepath.Join(to, "msgs", filepath.Base(b.path)), kept, 0o600); err != nil {
			return err
		}
	}
	return nil
}
