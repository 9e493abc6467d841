package harness

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// Result is a GraphQL answer.
type Result struct {
	Data       any
	Errors     []Error
	Extensions Vars
	// Raw is the answer as it came.
	Raw string

	t    testing.TB
	root string
}

// Error is a GraphQL error.
type Error struct {
	Message    string
	Path       []any
	Extensions Vars
}

// ParseResult reads a GraphQL answer.
func ParseResult(t testing.TB, body string) *Result {
	t.Helper()
	r := &Result{t: t, Raw: body}
	if err := json.Unmarshal([]byte(body), r); err != nil {
		t.Fatalf("the answer is not a GraphQL result: %v\n%.500s", err, body)
	}
	return r
}

// Code returns the first error's code, or "" if there is no error.
func (r *Result) Code() string {
	if len(r.Errors) == 0 {
		return ""
	}
	return fmt.Sprint(r.Errors[0].Extensions["code"])
}

// OK ends the test unless the answer has no error.
func (r *Result) OK() *Result {
	r.t.Helper()
	if len(r.Errors) > 0 {
		r.t.Fatalf("want no error, got %.1000s", r.Raw)
	}
	return r
}

// Fails ends the test unless the first error has the code, and these extensions given as name, value, name, value.
func (r *Result) Fails(code string, extensions ...any) *Result {
	r.t.Helper()
	if r.Code() != code {
		r.t.Fatalf("want %s, got %.1000s", code, r.Raw)
	}
	for i := 0; i < len(extensions); i += 2 {
		if got, want := JSON(r.Errors[0].Extensions[extensions[i].(string)]), JSON(extensions[i+1]); got != want {
			r.t.Fatalf("want %s = %s, got %.1000s", extensions[i], want, r.Raw)
		}
	}
	return r
}

// Get follows a path such as "account.members.nodes.0.email". A name applied to a list picks from each item.
func (r *Result) Get(path string) any {
	value, _ := r.find(path)
	return value
}

// find also reports whether the answer has the path, which it has not beneath a null.
func (r *Result) find(path string) (value any, found bool) {
	value, found = r.Data, true
	for step := range strings.FieldsFuncSeq(r.root+"."+path, func(c rune) bool { return c == '.' }) {
		var has bool
		value, has = pick(value, step)
		found = found && has
	}
	return value, found
}

func pick(value any, step string) (_ any, found bool) {
	switch value := value.(type) {
	case Vars:
		field, found := value[step]
		return field, found
	case []any:
		if i, err := strconv.Atoi(step); err == nil {
			if i < len(value) {
				return value[i], true
			}
			return nil, false
		}
		picked, found := make([]any, len(value)), true
		for i, item := range value {
			// One of the items may be null, or have a null on the way.
			if field, has := pick(item, step); has || item == nil {
				picked[i] = field
			} else {
				found = false
			}
		}
		return picked, found
	default:
		return nil, false
	}
}

// String returns the string at a path.
func (r *Result) String(path string) string {
	r.t.Helper()
	text, ok := r.Get(path).(string)
	if !ok {
		r.t.Fatalf("no string at %q in %.1000s", path, r.Raw)
	}
	return text
}

// Strings returns the list of strings at a path.
func (r *Result) Strings(path string) []string {
	r.t.Helper()
	list, ok := r.Get(path).([]any)
	if !ok {
		r.t.Fatalf("no list at %q in %.1000s", path, r.Raw)
	}
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = fmt.Sprint(item)
	}
	return texts
}

// Is fails the test unless the answer has the path, and the value there equals want, both taken as JSON.
func (r *Result) Is(path string, want any) *Result {
	r.t.Helper()
	if value, found := r.find(path); !found {
		r.t.Errorf("nothing at %q in %.1000s", path, r.Raw)
	} else if got := JSON(value); got != JSON(want) {
		r.t.Errorf("%s = %s, want %s", path, got, JSON(want))
	}
	return r
}

// Equal fails the test unless two values are equal as JSON.
func Equal(t testing.TB, what string, got, want any) {
	t.Helper()
	if JSON(got) != JSON(want) {
		t.Errorf("%s = %s, want %s", what, JSON(got), JSON(want))
	}
}

// Eventually waits for something that a background job brings about.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(60 * time.Second); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Race runs n calls at once and counts their error codes, with "" for success.
func Race(n int, call func(i int) *Result) map[string]int {
	var mu sync.Mutex
	var wg sync.WaitGroup
	codes, start := map[string]int{}, make(chan struct{})
	for i := range n {
		wg.Go(func() {
			<-start
			code := call(i).Code()
			mu.Lock()
			defer mu.Unlock()
			codes[code]++
		})
	}
	close(start)
	wg.Wait()
	return codes
}
