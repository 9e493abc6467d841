package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// target is what a figure must reach, and what it aims for. The zero value is no target.
type target struct {
	must, aim float64
	reaches   func(figure, bound float64) bool
}

func atLeast(must, aim float64) target {
	return target{must, aim, func(figure, bound float64) bool { return figure >= bound }}
}

func atMost(must, aim float64) target {
	return target{must, aim, func(figure, bound float64) bool { return figure <= bound }}
}

// cells gives the last three columns of a row.
func (t target) cells(figure float64) string {
	if t.reaches == nil {
		return "| |"
	}
	verdict := "aim reached"
	if !t.reaches(figure, t.must) {
		verdict = fmt.Sprintf("**missed by %.0f%%**", 100*math.Abs(figure/t.must-1))
	} else if !t.reaches(figure, t.aim) {
		verdict = "reached"
	}
	return fmt.Sprintf("%g | %g | %s", t.must, t.aim, verdict)
}

type row struct {
	label  string
	target target
	// figure is called once everything has been measured.
	figure func() float64
}

type report struct {
	rows      []row
	workloads []*workload
}

func (r *report) add(label string, t target, figure func() float64) {
	r.rows = append(r.rows, row{label, t, figure})
}

// print writes two Markdown tables.
func (r *report) print(out io.Writer) {
	fmt.Fprintln(out, "| Work | Measured | Must reach | Aim | Verdict |\n|---|--:|--:|--:|---|")
	for _, row := range r.rows {
		figure := row.figure()
		fmt.Fprintf(out, "| %s | %.3g | %s |\n", row.label, figure, row.target.cells(figure))
	}
	fmt.Fprintln(out, "\n| Requests | A second | Slowest and fastest round | p50, ms | p99, ms |\n|---|--:|--:|--:|--:|")
	for _, w := range r.workloads {
		fmt.Fprintf(out, "| %s | %s | %s – %s | %.2f | %.2f |\n", w.name, thousands(w.rate()),
			thousands(slices.Min(w.rates)), thousands(slices.Max(w.rates)), w.latency(50), w.latency(99))
	}
}

// thousands writes a number with separators, and with decimals only if it is small and has any.
func thousands(n float64) string {
	if n < 100 {
		return fmt.Sprintf("%.3g", n)
	}
	return message.NewPrinter(language.English).Sprintf("%.0f", n)
}
