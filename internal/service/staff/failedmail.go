package staff

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"strings"

	"github.com/google/uuid"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"

	"tenantry/internal/base/jobs"
	"tenantry/internal/base/mail"
	"tenantry/internal/base/page"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
)

// A cursor holds an id, so a job's number stands in the first half of one.
var byJob = page.ByID(func(m *model.FailedMail) (id uuid.UUID) {
	binary.BigEndian.PutUint64(id[:], uint64(m.Job))
	return id
}).Reversed()

func jobAt(cursor *page.Position, otherwise int64) int64 {
	if cursor == nil {
		return otherwise
	}
	return int64(binary.BigEndian.Uint64(cursor.ID[:]))
}

// FailedMail lists the mails that have failed and not since been sent, newest first. It needs staff.
func (s *Service) FailedMail(ctx context.Context, args page.Args) (*model.FailedMailConnection, error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	return page.OfSource(args, byJob, func(w page.Window) (mails []*model.FailedMail, _ error) {
		order := river.SortOrderDesc
		if w.FromEnd {
			order = river.SortOrderAsc
		}
		failed, err := s.Queue.Failed(ctx, jobs.MailQueue, jobAt(w.Before, 0), jobAt(w.After, math.MaxInt64), order, w.Size+1)
		for _, job := range failed {
			described, err := describe(job)
			if err != nil {
				return nil, err
			}
			mails = append(mails, described)
		}
		return mails, err
	})
}

// describe reads what the kinds of mail job have in common.
func describe(job *rivertype.JobRow) (*model.FailedMail, error) {
	var args struct {
		Email, Account string
		AccountID      uuid.UUID
		Template       mail.Template
		Message        mail.Message
	}
	if err := json.Unmarshal(job.EncodedArgs, &args); err != nil {
		return nil, err
	}
	template := cmp.Or(args.Template, args.Message.Template)
	switch {
	case args.Account != "":
		template = mail.Invitation
	case template == "" && args.Email != "":
		template = mail.SignIn
	}
	m := &model.FailedMail{
		Job: job.ID, Template: cmp.Or(string(template), "notice"), Email: model.UnlessZero(cmp.Or(args.Email, args.Message.To)),
		AccountID: model.UnlessZero(args.AccountID), Retrying: job.FinalizedAt == nil, Attempts: len(job.Errors),
	}
	for _, failure := range job.Errors {
		m.Error, m.FailedAt = strings.TrimPrefix(failure.Error, "JobCancelError: "), failure.At
	}
	return m, nil
}
