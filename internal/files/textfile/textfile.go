// Package textfile reads files as people save them, and says where in a file
// something is wrong.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"strings"
)

// MaxSize is the largest file that is read.
const MaxSize = 64 << 20

// ErrTooLarge refuses a file beyond MaxSize.
var ErrTooLarge = fmt.Errorf("the file is larger than %d MB", MaxSize>>20)

// Bytes returns a file's content. Errors are a Fault.
func Bytes(path string) ([]byte, error) {
	data, err := readLimited(path)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	} else if len(data) > MaxSize {
		err = ErrTooLarge // a pipe has no size to go by
	}
	if err != nil {
		return nil, Fault{Position: Position{File: path}, Cause: err.Error()}
	}
	return data, nil
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	var data bytes.Buffer
	if info, err := f.Stat(); err == nil && info.Size() > MaxSize {
		return nil, ErrTooLarge
	} else if err == nil {
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	_, err = data.ReadFrom(io.LimitReader(f, MaxSize+1))
	return data.Bytes(), err
}

// Lines yields each line of a text with its number, counted from 1.
func Lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.SplitSeq(text, "\n") {
			if number++; !yield(number, line) {
				return
			}
		}
	}
}

// Read returns a file's text; see Decode. Errors are a Fault.
func Read(path, encodingName string) (string, error) {
	data, err := Bytes(path)
	if err != nil {
		return "", err
	}
	return Decode(path, data, encodingName)
}
