package membercsv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// omission is the lines on which one column's value, or the whole row, was left out for one reason.
type omission struct {
	at     int
	reason string
	lines  []int
}

func (h *header) leaveOut(at, line int, reason string) {
	i := slices.IndexFunc(h.leftOut, func(o omission) bool { return o.at == at && o.reason == reason })
	if i < 0 {
		i, h.leftOut = len(h.leftOut), append(h.leftOut, omission{at: at, reason: reason})
	}
	h.leftOut[i].lines, h.read[at] = append(h.leftOut[i].lines, line), true
}

// unread lists the headings that gave nothing, and then what was left out under the others.
func (h *header) unread() (list []string) {
	for at, heading := range h.headings {
		if !h.read[at] && heading != "" {
			list = append(list, heading)
		}
	}
	for _, o := range h.leftOut {
		list = append(list, fmt.Sprintf("%s (%s: %s)", h.headings[o.at], spellLines(o.lines), o.reason))
	}
	return list
}

func spellLines(lines []int) string {
	const most = 10
	var numbers []string
	for _, line := range lines[:min(len(lines), most)] {
		numbers = append(numbers, strconv.Itoa(line))
	}
	switch list := strings.Join(numbers, ", "); {
	case len(lines) == 1:
		return "line " + list
	case len(lines) > most:
		return fmt.Sprintf("lines %s and %d more", list, len(lines)-most)
	default:
		return "lines " + list
	}
}
