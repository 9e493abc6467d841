package mail

import (
	"context"
	"fmt"
	netmail "net/mail"
	"os"
	"path/filepath"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"
	gomail "github.com/wneessen/go-mail"

	"tenantry/internal/jobs"
)

// Config says how mail leaves.
type Config struct {
	SMTPURL  string `name:"smtp-url" help:"smtp://USER:PASSWORD@HOST:PORT or smtps://…. Without one, each mail is an .eml file in mail/." placeholder:"URL"`
	MailFrom string `help:"Sender of all mail. Required with --smtp-url." placeholder:"ADDRESS"`
}

// Sender sends mail. Call it from a job, never inside a transaction.
type Sender struct {
	from   string
	folder string
	smtp   *smtpServer
}

// NewSender checks the settings. Without an SMTP URL it writes to the folder.
func NewSender(cfg Config, folder string) (*Sender, error) {
	s := &Sender{from: cfg.MailFrom, folder: folder}
	if cfg.SMTPURL == "" && s.from == "" {
		s.from = "Tenantry <tenantry@localhost>"
	}
	if _, err := netmail.ParseAddress(s.from); err != nil {
		return nil, fmt.Errorf("--mail-from needs an address such as \"Acme <hello@acme.example>\", not %q", s.from)
	}
	if cfg.SMTPURL == "" {
		return s, os.MkdirAll(folder, 0o700)
	}
	var err error
	s.smtp, err = parseSMTPURL(cfg.SMTPURL)
	return s, err
}

// Send delivers one mail.
func (s *Sender) Send(ctx context.Context, m Message) error {
	encoding := gomail.EncodingQP
	if s.smtp == nil {
		encoding = gomail.NoEncoding // so that the link can be copied straight from the file
	}
	msg, err := m.compose(s.from, encoding)
	if err != nil {
		return err
	}
	if s.smtp != nil {
		return s.smtp.send(ctx, msg)
	}
	return s.writeFile(msg)
}

// writeFile makes the file appear whole, under a name that sorts by time.
func (s *Sender) writeFile(msg *gomail.Msg) error {
	if err := os.MkdirAll(s.folder, 0o700); err != nil {
		return err
	}
	name := filepath.Join(s.folder, uuid.Must(uuid.NewV7()).String())
	if err := msg.WriteToFile(name + ".part"); err != nil {
		return err
	}
	return os.Rename(name+".part", name+".eml")
}

// JobOptions puts a job that sends mail in the mail queue, with about a week of retries at RetryAt's pace.
func JobOptions() river.InsertOpts { return river.InsertOpts{Queue: jobs.MailQueue, MaxAttempts: 2000} }

// RetryAt returns when to try again after a failed attempt: soon at first, then every five minutes.
func RetryAt(attempt int) time.Time {
	return time.Now().Add(min(time.Duration(attempt*attempt)*time.Second, 5*time.Minute))
}
