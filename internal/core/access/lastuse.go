package access

import (
	"context"
	"time"

	"tenantry/ent/apikey"
	"tenantry/ent/credential"
	"tenantry/internal/base/store"
)

// noteUse records the last use of an API key at most once a minute, and of a session once in five, without holding up
// the request.
func (svc *Service) noteUse(p *Principal, now time.Time) {
	const keySeconds, sessionSeconds = 60, 300
	pause := int64(keySeconds)
	if p.Kind == Person && p.Viewing == nil {
		pause = sessionSeconds
	} else if p.Kind != APIKey {
		return
	}
	if last := p.useNotedAt.Load(); p.expiredAt(now) || now.Unix()-last < pause || !p.useNotedAt.CompareAndSwap(last, now.Unix()) {
		return
	}
	svc.background.Go(func() {
		ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
		defer cancel()
		err := svc.db.InTx(ctx, func(ctx context.Context) error {
			if p.Kind == Person {
				return svc.db.Credential.Update().Where(store.Unlocked(credential.ID(p.SessionID()))).SetLastUsedAt(now).Exec(ctx)
			}
			return svc.db.APIKey.Update().Where(store.Unlocked(apikey.ID(p.ID))).SetLastUsedAt(now).Exec(store.InAccounts(ctx, *p.AccountID))
		})
		if err != nil {
			svc.log.Warn("could not record a credential's last use", "credential", p.CredentialID, "error", err)
		}
	})
}
