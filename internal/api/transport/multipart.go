package transport

import (
	"bytes"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"strconv"
	"strings"

	"github.com/99designs/gqlgen/graphql"

	"tenantry/internal/api/engine"
)

const (
	maxFiles = 100
	// maxMultipartBody leaves room for `operations`, `map` and the parts' headers.
	maxMultipartBody = engine.MaxUploadBytes + 3*MaxBody
)

// file is an upload, with the variables that it fills.
type file struct {
	paths   []string
	content []byte
}

// readMultipart reads a GraphQL multipart request: the parts `operations` and `map`, then the files. They stay in
// memory, since they are small and hold people's details.
func readMultipart(w http.ResponseWriter, r *http.Request, boundary string) (in incoming, failure *httpError) {
	parts := multipart.NewReader(http.MaxBytesReader(w, r.Body, maxMultipartBody), boundary)
	text, failure := readField(parts, "operations")
	if failure != nil {
		return in, failure
	}
	if in, failure = decodeOperations("`operations`", text); failure != nil {
		return in, failure
	}
	if text, failure = readField(parts, "map"); failure != nil {
		return in, failure
	}
	var awaited map[string][]string
	if failure := decodeJSON("`map`", text, &awaited); failure != nil {
		return in, failure
	}
	if len(awaited) > maxFiles {
		return in, tooLarge("A request holds at most %d files.", maxFiles)
	}

	room := engine.MaxUploadBytes
	for {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) && len(awaited) == 0 {
			return in, nil
		}
		if errors.Is(err, io.EOF) {
			return in, badRequest("`map` names a file that the request does not hold.")
		}
		if err != nil {
			return in, readFailure(err)
		}
		paths, ok := awaited[part.FormName()]
		if !ok {
			return in, badRequest("The part %.80q is not in `map`, or comes twice.", part.FormName())
		}
		delete(awaited, part.FormName())
		content, failure := readAtMost(part, room, "The request's files are larger than 10 MiB.")
		if failure != nil {
			return in, failure
		}
		room -= len(content)
		in.files = append(in.files, file{paths, content})
		for _, path := range paths {
			upload := graphql.Upload{
				File: bytes.NewReader(content), Size: int64(len(content)), Filename: part.FileName(), ContentType: part.Header.Get("Content-Type"),
			}
			if !in.place(path, upload) {
				return in, badRequest("`map` has the path %.80q, where the operation's variables have no null.", path)
			}
		}
	}
}

func readField(parts *multipart.Reader, name string) ([]byte, *httpError) {
	part, err := parts.NextPart()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, readFailure(err)
	}
	if err != nil || part.FormName() != name {
		return nil, badRequest("A multipart request holds `operations`, then `map`, then the files. `%s` is not in its place.", name)
	}
	return readAtMost(part, MaxBody, "`"+name+"` is larger than 1 MiB.")
}

// place puts an upload at a path such as "variables.input.file", or "0.variables.file" in an array.
func (in incoming) place(path string, upload graphql.Upload) bool {
	index := 0
	if in.isArray {
		first, rest, _ := strings.Cut(path, ".")
		var ok bool
		if index, ok = indexIn(first, len(in.operations)); !ok {
			return false
		}
		path = rest
	}
	path, ok := strings.CutPrefix(path, "variables.")
	return ok && in.operations[index] != nil && replaceNull(in.operations[index].Variables, path, upload)
}

func replaceNull(container any, path string, upload graphql.Upload) bool {
	step, rest, deeper := strings.Cut(path, ".")
	switch container := container.(type) {
	case map[string]any:
		if deeper {
			return replaceNull(container[step], rest, upload)
		}
		if container != nil && container[step] == nil {
			container[step] = upload
			return true
		}
	case []any:
		i, ok := indexIn(step, len(container))
		if ok && deeper {
			return replaceNull(container[i], rest, upload)
		}
		if ok && container[i] == nil {
			container[i] = upload
			return true
		}
	}
	return false
}

func indexIn(text string, length int) (int, bool) {
	i, err := strconv.Atoi(text)
	return i, err == nil && i >= 0 && i < length
}
