package agent

import "crypto/rand"

// NewTag returns the start of ids: short, and safe to read out.
func NewTag() string {
	const letters = "CDFGHJKLMNPRTVWX" // no vowel, and none that looks like a digit
	tag := make([]byte, 3)
	_, _ = rand.Read(tag) // it never fails
	for x, b := range tag {
		tag[x] = letters[b%16]
	}
	return string(tag)
}
