package google

import "testing"

func TestClaimsMatchExactly(t *testing.T) {
	t.Parallel()
	w := start(t, "--google-trust-email=verified")
	known := w.SignIn("ada@example.com")
	for _, as := range []person{
		{"sub": "1", "Email": known.Email, "email_verified": true},
		{"sub": "2", "email": known.Email, "EMAIL_VERIFIED": true},
	} {
		if id, _ := w.signIn(as); id != "" {
			t.Errorf("%v signed in as %s", as, id)
		}
	}
}
