package main

import (
	"fmt"
	"math"
	"os"
	"strings"
)

// memory returns a figure of a Linux process in MB: VmRSS now, or VmHWM at its peak.
func memory(pid int, field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), field+":")
	var kB float64
	if _, err := fmt.Sscan(rest, &kB); err != nil {
		return math.NaN()
	}
	return kB * 1024 / 1e6
}
