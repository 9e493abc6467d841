// Package mail tests sending against a relay whose every answer the test chooses. test/external/relay has a real one.
package mail

import (
	"cmp"
	"encoding/base64"
	"net"
	"net/textproto"
	"slices"
	"strings"
	"sync"
	"testing"

	. "tenantry/test/harness"
)

// hangUp, as an answer, closes the connection.
const hangUp = "hang up"

// relay speaks RFC 5321, with the logins of RFC 4954, and no TLS.
type relay struct {
	t       *testing.T
	address string
	// offers follow EHLO.
	offers []string
	// answer may replace the usual reply to a command, or to "." after a mail. It returns "" to leave that as it is.
	answer func(command string) string

	mu       sync.Mutex
	commands []string
	mails    []Mail
}

func startRelay(t *testing.T, host string, answer func(string) string, offers ...string) *relay {
	listener, err := net.Listen("tcp", net.JoinHostPort(host, "0"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	r := &relay{t: t, address: listener.Addr().String(), offers: offers, answer: answer}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go r.serve(textproto.NewConn(conn))
		}
	}()
	return r
}

// flags puts text before and after the relay's address in its URL.
func (r *relay) flags(user, options string) []string {
	return []string{"--smtp-url=smtp://" + user + r.address + options, "--mail-from=hello@acme.example"}
}

func (r *relay) serve(conn *textproto.Conn) {
	defer conn.Close()
	for reply := "220 relay.test"; reply != hangUp && conn.PrintfLine("%s", reply) == nil; {
		command, err := conn.ReadLine()
		if strings.HasPrefix(reply, "221") || err != nil {
			return
		}
		r.mu.Lock()
		r.commands = append(r.commands, command)
		r.mu.Unlock()
		if reply = r.answer(command); reply == "" {
			reply = r.usual(conn, command)
		}
	}
}

func (r *relay) usual(conn *textproto.Conn, command string) string {
	ask := func(prompt string) string {
		_ = conn.PrintfLine("334 %s", base64.StdEncoding.EncodeToString([]byte(prompt)))
		line, _ := conn.ReadLine()
		return decode(line)
	}
	loggedIn := map[bool]string{true: "235 2.7.0 Welcome", false: "535 5.7.8 Authentication credentials invalid"}
	switch verb, rest, _ := strings.Cut(command, " "); {
	case verb == "EHLO":
		return "250-" + strings.Join(append([]string{"relay.test"}, r.offers...), "\r\n250-") + "\r\n250 HELP"
	case verb == "AUTH" && !strings.Contains(strings.Join(r.offers, " "), strings.Fields(rest)[0]):
		return "504 5.5.4 Unrecognized authentication type"
	case command == "AUTH LOGIN":
		return loggedIn[ask("Username:")+":"+ask("Password:") == "mailer:secret"]
	case verb == "AUTH":
		return loggedIn[decode(strings.TrimPrefix(rest, "PLAIN ")) == "\x00mailer\x00secret"]
	case verb == "DATA":
		_ = conn.PrintfLine("354 Go on")
		raw, err := conn.ReadDotBytes()
		if err != nil {
			return hangUp
		}
		r.mu.Lock()
		r.mails = append(r.mails, ParseMail(r.t, raw))
		r.mu.Unlock()
		return cmp.Or(r.answer("."), "250 2.0.0 Queued as 42")
	case verb == "QUIT":
		return "221 Bye"
	case verb == "*":
		return "501 Cancelled"
	default:
		return "250 OK"
	}
}

func decode(text string) string {
	decoded, _ := base64.StdEncoding.DecodeString(text)
	return string(decoded)
}

// answering replies so to every command that starts with a text.
func answering(prefix, reply string) func(string) string {
	return func(command string) string { return map[bool]string{true: reply}[strings.HasPrefix(command, prefix)] }
}

func usually(string) string { return "" }

// heard lists the commands that start with a text.
func (r *relay) heard(prefix string) []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(r.commands), func(command string) bool { return !strings.HasPrefix(command, prefix) })
}

// await waits for at least so many mails, and returns all.
func (r *relay) await(n int) (mails []Mail) {
	r.t.Helper()
	Eventually(r.t, "mail at the relay", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		mails = slices.Clone(r.mails)
		return len(mails) >= n
	})
	return mails
}

// accountThrough returns an account whose server now sends through the relay.
func accountThrough(t *testing.T, r *relay) *Account {
	first := Start(t)
	a := first.NewAccount()
	a.Owner = a.Owner.On(first.Replica(r.flags("", "")...))
	first.Stop()
	return a
}

func requestLink(s *Server, email string) {
	s.Client("").Mutate("signInRequest", Vars{"email": email}).OK()
}

// logged waits for the log's lines that hold a text.
func logged(s *Server, text string) (lines []string) {
	s.T.Helper()
	Eventually(s.T, "a line in the log with "+text, func() bool {
		lines = slices.DeleteFunc(strings.Split(s.Logs(), "\n"), func(line string) bool { return !strings.Contains(line, text) })
		return len(lines) > 0
	})
	return lines
}
