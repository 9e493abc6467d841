package imports

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"strings"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/textfile"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// maxLineBytes bounds one account of a file, and so the memory that an import takes.
const maxLineBytes = 32 << 20

// FileOptions say how a file is imported.
type FileOptions struct {
	// DryRun undoes each account.
	DryRun bool
	// SendMail is for the lines that do not say.
	SendMail bool
}

// Outcome is what became of one line: a report, or a refusal.
type Outcome struct {
	Line       int
	ExternalID string
	Report     *model.AccountImportReport
	Refusal    *fault.Error
}

// ImportFile imports JSON Lines, each line in a transaction of its own, and tells what became of each. It stops only for
// what is no line's fault. Whoever can open the database may, and the log names the actor as the import.
func (s *Service) ImportFile(ctx context.Context, file io.Reader, options FileOptions, tell func(Outcome)) error {
	seen := firstLines{}
	first := true
	for line, err := range textfile.Lines(file, maxLineBytes) {
		text := strings.TrimSpace(line.Text)
		unread, isLinesFault := errors.AsType[*textfile.Error](err)
		switch {
		case isLinesFault:
			tell(Outcome{Line: line.Number, Refusal: fault.New(fault.BadInput, "%s.", unread.Cause)})
			continue
		case err != nil:
			return err
		case text == "":
			continue
		case first && (text == "{" || text[0] != '{'):
			return fault.New(fault.BadInput, "line %d: the file must be JSON Lines, with one whole account on each line. "+
				"`jq -c '.[]'` makes that of a JSON array, and `jq -c .` of objects that are spread over lines", line.Number)
		}
		first = false
		in, err := parseLine(text)
		outcome := Outcome{Line: line.Number, ExternalID: strings.TrimSpace(in.ExternalID)}
		if err == nil { // a second line with the same id would pass for a repeat, and a dry run would miss a shared customer
			err = cmp.Or(seen.claim("externalId", outcome.ExternalID, line.Number), seen.claim("stripeCustomerId", trimmed(in.StripeCustomerID), line.Number))
		}
		if err == nil {
			in.SendMail = cmp.Or(in.SendMail, &options.SendMail)
			outcome.Report, err = s.importLine(s.Access.AsSystem(ctx, "Import"), in, options.DryRun)
		}
		if outcome.Refusal, _ = fault.As(err); err != nil && (outcome.Refusal == nil || outcome.Refusal.Code == fault.Unavailable) {
			return fmt.Errorf("stopped at line %d: %w", line.Number, cmp.Or(ctx.Err(), errors.Unwrap(err), err))
		}
		tell(outcome)
	}
	return nil
}

// firstLines holds where each value that must be unique first stood, by its hash.
type firstLines map[[sha256.Size / 2]byte]int

func (f firstLines) claim(field, value string, line int) error {
	hash := sha256.Sum256([]byte(field + value))
	switch key := [sha256.Size / 2]byte(hash[:]); {
	case f[key] > 0:
		return fault.New(fault.Conflict, "Line %d has the same %s.", f[key], field)
	case value != "":
		f[key] = line
	}
	return nil
}

func (s *Service) importLine(ctx context.Context, in model.AccountImportInput, dryRun bool) (report *model.AccountImportReport, err error) {
	if !dryRun {
		return s.Import(ctx, in)
	}
	err = s.Writes.InUnit(ctx, write.AllOrNothing, func(ctx context.Context, _ *write.Unit) (err error) {
		report, err = s.Import(ctx, in)
		return err
	})
	return report, err
}
