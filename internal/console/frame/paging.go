package console

import (
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/ui"
)

const (
	pageSize    = 25
	largestPage = 200
)

// window is the paging arguments of a connection.
type window struct {
	first, last   int
	after, before string
}

// window returns the page that the address asks for.
func (v *visit) window() window {
	query := v.r.URL.Query()
	if before := query.Get("before"); before != "" {
		return window{last: pageSize, before: before}
	}
	return window{first: pageSize, after: query.Get("after")}
}

// pages links to a page's neighbours, keeping the filters.
func (v *visit) pages(info api.PageInfo, total int, noun string) ui.Pages {
	neighbour := func(exists bool, name, cursor string) string {
		if !exists {
			return ""
		}
		query := v.r.URL.Query()
		query.Del("after")
		query.Del("before")
		query.Set(name, cursor)
		return v.here() + "?" + query.Encode()
	}
	return ui.Pages{
		Count:    count(total, noun),
		Previous: neighbour(info.HasPreviousPage, "before", info.StartCursor),
		Next:     neighbour(info.HasNextPage, "after", info.EndCursor),
	}
}

// filtered reports whether the list is narrowed or paged, so that an empty page does not mean an empty list.
func (v *visit) filtered() bool {
	for name := range v.r.URL.Query() {
		if v.form.Get(name) != "" {
			return true
		}
	}
	return false
}

// connection reads the page after a cursor.
type connection[T any] = func(after string) ([]T, api.PageInfo, error)

// whole reads a connection to its end.
func whole[T any](page connection[T]) ([]T, error) {
	var all []T
	for after := ""; ; {
		items, info, err := page(after)
		all, after = append(all, items...), info.EndCursor
		if err != nil || !info.HasNextPage {
			return all, err
		}
	}
}

// find returns an item that the API offers only in a list.
func find[T any](page connection[T], wanted func(T) bool) (item T, _ error) {
	all, err := whole(page)
	if err != nil {
		return item, err
	}
	if i := slices.IndexFunc(all, wanted); i >= 0 {
		return all[i], nil
	}
	return item, errNoPage
}
