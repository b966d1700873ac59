package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// positionHead starts the file of a consumer's position. Varints follow, with no checksum: the last delivery and the last
// message up to which all are acknowledged, the last delivery and message sent, and the lists of those pending and sent again.
var positionHead = []byte{22, 2}

// position is how far a consumer has got.
type position struct {
	acked, sent uint64 // sequences of the stream
	deliveries  uint64
}

// readPosition reports false unless the file is one that the server could have written.
func readPosition(data []byte) (p position, ok bool) {
	data, ok = bytes.CutPrefix(data, positionHead)
	next := func() uint64 {
		value, size := binary.Uvarint(data)
		ok, data = ok && size > 0, data[max(size, 0):]
		return value
	}
	next() // the last delivery that is acknowledged
	p.acked = next()
	p.deliveries = next()
	p.sent = next()
	pending := next()
	if pending > 0 {
		next() // a time
	}
	for ; pending > 0 && ok; pending-- {
		if ahead := next(); p.acked+ahead > p.sent {
			ok = false
		}
		next()
		next()
	}
	for again := next(); again > 0 && ok; again-- {
		next()
		next()
	}
	return p, ok && len(data) == 0 && p.acked <= p.sent
}

// checkPosition refuses a consumer's position that contradicts itself, or that lies past the last message of its stream.
// The server would pass over the messages up to there, those yet to come too.
func checkPosition(consumer string, last uint64) error {
	path := filepath.Join(consumer, "o.dat")
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // it was being made
	} else if err != nil {
		return err
	}
	switch p, ok := readPosition(data); {
	case !ok:
		return &Damage{File: path, What: "it is no position of a subscriber", Consumer: consumer}
	case p.sent > last && p.deliveries > 0: // one that has had no delivery may have been told to start in the future
		return &Damage{File: path, What: "it puts a subscriber past the last message, or else that message is lost", Consumer: consumer}
	}
	return nil
}
