package harness

import (
	"bytes"
	"io"
	"mime"
	"mime/multipart"
	"net/mail"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Mail is a message as its reader sees it.
type Mail struct {
	Header                  mail.Header
	To, Subject, Text, HTML string
	// Link, Token and Code are the sign-in secrets in it, if any.
	Link, Token, Code string
}

var (
	linkPattern = regexp.MustCompile(`http\S+/auth/(?:link|email)\?token=(\S+)`)
	codePattern = regexp.MustCompile(`code: (\d{6,8})`)
)

// ParseMail reads a message with a text and an HTML part.
func ParseMail(t testing.TB, raw []byte) Mail {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("read a mail: %v\n%s", err, raw)
		}
	}
	message, err := mail.ReadMessage(bytes.NewReader(raw))
	check(err)
	to, err := mail.ParseAddress(message.Header.Get("To"))
	check(err)
	m := Mail{Header: message.Header, To: to.Address}
	m.Subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	check(err)
	_, options, err := mime.ParseMediaType(message.Header.Get("Content-Type"))
	check(err)
	parts := multipart.NewReader(message.Body, options["boundary"])
	for _, into := range []*string{&m.Text, &m.HTML} {
		part, err := parts.NextPart()
		check(err)
		body, err := io.ReadAll(part)
		check(err)
		*into = string(body)
	}
	if found := linkPattern.FindStringSubmatch(m.Text); found != nil {
		m.Link, m.Token = found[0], found[1]
	}
	if found := codePattern.FindStringSubmatch(m.Text); found != nil {
		m.Code = found[1]
	}
	return m
}

// mailbox reads the .eml files of a data folder, each once.
type mailbox struct {
	dir string

	mu     sync.Mutex
	seen   map[string]bool
	unread []Mail
}

func (b *mailbox) take(t testing.TB, most int, wanted func(Mail) bool) (taken []Mail) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.seen == nil {
		b.seen = map[string]bool{}
	}
	files, _ := filepath.Glob(filepath.Join(b.dir, "*.eml")) // the pattern is well formed
	for _, file := range files {
		if !b.seen[file] {
			raw, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			b.seen[file], b.unread = true, append(b.unread, ParseMail(t, raw))
		}
	}
	b.unread = slices.DeleteFunc(b.unread, func(m Mail) bool {
		if len(taken) == most || !wanted(m) {
			return false
		}
		taken = append(taken, m)
		return true
	})
	return taken
}

// NextMail waits for an unread mail to an address whose subject holds a text, and marks it read.
func (s *Server) NextMail(to, subject string) Mail {
	s.T.Helper()
	var found []Mail
	Eventually(s.T, "a mail to "+to, func() bool {
		found = s.mailbox.take(s.T, 1, func(m Mail) bool { return m.To == to && strings.Contains(m.Subject, subject) })
		return len(found) > 0
	})
	return found[0]
}

// UnreadMail waits until the mail queue is empty, then returns the unread mail to an address and marks it read.
func (s *Server) UnreadMail(to string) []Mail {
	s.T.Helper()
	db := OpenSQL(s.T, s.Store)
	Eventually(s.T, "the mail queue to empty", func() bool {
		var pending int
		err := db.QueryRowContext(s.T.Context(), `SELECT count(*) FROM river_job WHERE queue = 'mail' AND finalized_at IS NULL`).Scan(&pending)
		if err != nil {
			s.T.Fatal(err)
		}
		return pending == 0
	})
	_ = db.Close()
	return s.mailbox.take(s.T, -1, func(m Mail) bool { return m.To == to })
}
