package plantfile

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retakt/retakt/internal/files/sheet"
	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/plant"
)

var taskTime = regexp.MustCompile(`^[ \t:]*([^ \t:]+)[ \t:]+([^ \t:]+)[ \t:]*$`)

// instance is a line-balancing benchmark being read.
type instance struct {
	path       string
	operations []plant.Operation
	lines      []int // where each task's time stands
	stations   int
	cycle      plant.Millis
	notes      textfile.Faults
}

// instanceStart finds the first section of an .alb file, or the count and the times that begin an .IN2 file.
var instanceStart = regexp.MustCompile(`^[^!-~]*(?i:<number of tasks>|[0-9]+(?:[ \t]*[\r\n]\s*[0-9.]+){2}[ \t]*[\r\n])`)

// isInstance knows a benchmark instance by its name or its content, in UTF-8 or UTF-16.
func isInstance(path string, data []byte) bool {
	start := bytes.ReplaceAll(data[:min(len(data), 1024)], []byte{0}, nil)
	return slices.Contains([]string{".in2", ".alb"}, strings.ToLower(filepath.Ext(path))) || instanceStart.Match(start)
}

// parseInstance reads Scholl's .IN2 or Otto's .alb format.
func parseInstance(path, text string) (routing, error) {
	in := &instance{path: path}
	read := in.readIN2
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		read = in.readALB
	}
	if line, err := read(text); err != nil {
		return routing{}, textfile.Fault{Position: textfile.Position{File: path, Line: line}, Cause: err.Error()}
	}
	at := func(i int, _ string) textfile.Position { return textfile.Position{File: path, Line: in.lines[i]} }
	return routing{operations: in.operations, at: at, notes: in.notes, stationCount: in.stations, cycle: in.cycle}, nil
}

func (in *instance) start(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > sheet.MaxRows || in.operations != nil {
		return fmt.Errorf("%.40q is not a number of tasks from 1 to %d", text, sheet.MaxRows)
	}
	in.operations, in.lines = make([]plant.Operation, n), make([]int, n)
	for i := range in.operations {
		in.operations[i] = plant.Operation{ID: strconv.Itoa(i + 1), MoveCost: 1}
	}
	return nil
}

func parseTime(text string) (plant.Millis, error) {
	seconds, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || !(seconds > 0) {
		return 0, fmt.Errorf("%.40q is not a time above zero", text)
	}
	return toMillis(seconds), nil
}

func (in *instance) task(text string) (int, error) {
	n, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || n < 1 || n > len(in.operations) {
		return 0, fmt.Errorf("%.40q is not a task from 1 to %d", text, len(in.operations))
	}
	return n - 1, nil
}

func (in *instance) arc(text string) error {
	before, after, _ := strings.Cut(text, ",")
	i, err1 := in.task(before)
	k, err2 := in.task(after)
	if err := cmp.Or(err1, err2); err != nil {
		return fmt.Errorf("in the pair %.40q, %w", text, err)
	}
	in.operations[k].After = append(in.operations[k].After, in.operations[i].ID)
	return nil
}

// readIN2 returns the number of the line that it cannot read.
func (in *instance) readIN2(file string) (int, error) {
	timed := 0
	for line, text := range textfile.Lines(file) {
		var err error
		switch text = strings.TrimSpace(text); {
		case text == "":
		case in.operations == nil:
			err = in.start(text)
		case timed < len(in.operations) && strings.Contains(text, ","):
			err = fmt.Errorf("the pairs begin after %d of %d task times", timed, len(in.operations))
		case timed < len(in.operations):
			in.operations[timed].Time, err = parseTime(text)
			in.lines[timed], timed = line, timed+1
		case strings.HasPrefix(strings.ReplaceAll(text, " ", ""), "-1,-1"):
			return 0, nil // what follows is not data
		default:
			err = in.arc(text)
		}
		if err != nil {
			return line, err
		}
	}
	if timed == 0 || timed < len(in.operations) {
		return strings.Count(file, "\n") + 1, fmt.Errorf("the file ends after %d of %d task times", timed, len(in.operations))
	}
	in.notes.Add(textfile.Position{File: in.path}, "there is no closing -1,-1; check that the file was not cut short")
	return 0, nil
}

// readALB returns the number of the line that it cannot read.
func (in *instance) readALB(file string) (int, error) {
	section := ""
	for line, text := range textfile.Lines(file) {
		text = strings.TrimSpace(text)
		if strings.HasPrefix(text, "<") {
			if section = strings.ToLower(text); section == "<end>" {
				if i := slices.Index(in.lines, 0); i >= 0 || in.lines == nil {
					return line, fmt.Errorf("task %d has no time", max(i, 0)+1)
				}
				return 0, nil
			}
		} else if text != "" {
			if err := in.readALBLine(section, text, line); err != nil {
				return line, err
			}
		}
	}
	return strings.Count(file, "\n") + 1, fmt.Errorf("the file ends before <end>")
}

func (in *instance) readALBLine(section, text string, line int) (err error) {
	switch section {
	case "<number of tasks>":
		return in.start(text)
	case "<cycle time>":
		in.cycle, err = parseTime(text)
	case "<number of stations>":
		if in.stations, err = strconv.Atoi(text); err != nil || in.stations < 1 {
			return fmt.Errorf("%.40q is not a number of stations", text)
		}
	case "<order strength>":
	case "<task times>":
		fields := taskTime.FindStringSubmatch(text)
		if fields == nil {
			return fmt.Errorf("%.40q is not a task and its time", text)
		}
		i, err := in.task(fields[1])
		if err != nil {
			return err
		}
		if in.lines[i] != 0 {
			return fmt.Errorf("task %d has a time already, on line %d", i+1, in.lines[i])
		}
		in.lines[i] = line
		in.operations[i].Time, err = parseTime(fields[2])
		return err
	case "<precedence relations>":
		return in.arc(text)
	default:
		return fmt.Errorf("the section %.60s is not supported, and a plan that ignored it could be wrong", section)
	}
	return err
}
