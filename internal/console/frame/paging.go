package frame

import (
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

const (
	pageSize    = 25
	LargestPage = 200
)

// Window is the paging arguments of a connection.
type Window struct {
	First, Last   int
	After, Before string
}

// Window returns the page that the address asks for.
func (v *Visit) Window() Window {
	query := v.Request.URL.Query()
	if before := query.Get("before"); before != "" {
		return Window{Last: pageSize, Before: before}
	}
	return Window{First: pageSize, After: query.Get("after")}
}

// Pages is Neighbours with the list's length.
func (v *Visit) Pages(info api.PageInfo, total int, noun string) ui.Pages {
	pages := v.Neighbours(info)
	pages.Count = v.Say(Count(total, noun))
	return pages
}

// Neighbours links to the pages beside this one, keeping the filters.
func (v *Visit) Neighbours(info api.PageInfo) ui.Pages {
	neighbour := func(exists bool, name, cursor string) string {
		if !exists {
			return ""
		}
		return v.Varied(v.Here(), name, cursor)
	}
	return ui.Pages{
		Previous: neighbour(info.HasPreviousPage, "before", info.StartCursor),
		Next:     neighbour(info.HasNextPage, "after", info.EndCursor),
	}
}

// Varied returns an address with this page's filters, from its start, and one parameter set.
func (v *Visit) Varied(address, name, value string) string {
	query := v.Request.URL.Query()
	query.Del("after")
	query.Del("before")
	query.Set(name, value)
	return address + "?" + query.Encode()
}

// Filtered reports whether the list is narrowed or paged, so that an empty page does not mean an empty list.
func (v *Visit) Filtered() bool {
	for name := range v.Request.URL.Query() {
		if v.Form.Get(name) != "" {
			return true
		}
	}
	return false
}

// connection reads the page after a cursor.
type connection[T any] = func(after string) ([]T, api.PageInfo, error)

// Whole reads a connection to its end.
func Whole[T any](page connection[T]) ([]T, error) {
	var all []T
	for after := ""; ; {
		items, info, err := page(after)
		all, after = append(all, items...), info.EndCursor
		if err != nil || !info.HasNextPage {
			return all, err
		}
	}
}

// Find returns an item that the API offers only in a list.
func Find[T any](page connection[T], wanted func(T) bool) (item T, _ error) {
	all, err := Whole(page)
	if err != nil {
		return item, err
	}
	if i := slices.IndexFunc(all, wanted); i >= 0 {
		return all[i], nil
	}
	return item, ErrNoPage
}
