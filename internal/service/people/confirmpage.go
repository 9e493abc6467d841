package people

import (
	"context"
	"net/http"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/request"
	"tenantry/internal/service/signin"
)

// ConfirmPath is where the link to a new address leads.
const ConfirmPath = "/auth/email"

// ConfirmPage serves that link. A GET spends nothing, because mail scanners open links too. Guard it against cross-site
// requests.
func (s *Service) ConfirmPage(pages *signin.Browser) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, 4096)
		ctx := s.Access.WithCaller(r.Context(), request.Cookie(r, request.CookieName))
		page, err := s.answerLink(ctx, r.Method == http.MethodPost, r.FormValue("token"), pages.Home)
		switch {
		case fault.Is(err, fault.Unauthenticated):
			pages.Render(w, http.StatusUnauthorized, signin.Page{
				Title: "Sign in first", Text: "Sign in with your present address in this browser, and then open the link again.",
				Next: s.SignIn.Site.Prefix + signin.EntrancePath, NextText: "Sign in",
			})
		case err != nil:
			pages.Refuse(w, r, "Your address is not changed", err)
		default:
			pages.Render(w, http.StatusOK, page)
		}
	}
}

func (s *Service) answerLink(ctx context.Context, confirmed bool, token, home string) (signin.Page, error) {
	if confirmed {
		person, err := s.ConfirmEmail(ctx, token)
		if err != nil {
			return signin.Page{}, err
		}
		return signin.Page{Title: "Your address is changed", Text: "From now on, sign in as " + person.Email + ".", Next: home, NextText: "Continue"}, nil
	}
	caller, link, err := s.findLink(ctx, token)
	if err != nil {
		return signin.Page{}, err
	}
	return signin.Page{
		Title: "Change your address", Text: "Sign in as " + link.Email + " from now on, instead of " + caller.Name + ". Your other sessions end.",
		Next: s.SignIn.Site.Prefix + ConfirmPath, NextText: "Change address", Post: map[string]string{"token": token},
	}, nil
}
