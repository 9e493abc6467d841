package model

import (
	"maps"
	"slices"

	. "tenantry/test/harness"
)

// peopleRules are the rules of what staff do, and of what people do about themselves.
var peopleRules = map[string]func(*step){
	"sessionRevoke": func(s *step) {
		if s.actor != operator || !s.OperatorIsStaff {
			s.person()
		}
		s.stopIf(true, "NOT_FOUND") // the script knows no session's id
	},
	"viewerEmailChange": func(s *step) {
		s.person()
		s.refuseIf(s.text("email") == s.Emails[s.actor], "BAD_INPUT")
	},
	"viewerEmailConfirm": func(s *step) {
		s.person()
		s.stopIf(true, "BAD_INPUT")
	},
	"viewerDelete": func(s *step) {
		s.person()
		s.erase(s.actor)
	},
	"userErase":    func(s *step) { s.erase(s.user()) },
	"userEmailSet": setEmail,
	"viewAs": func(s *step) {
		s.staffOnly()
		s.target()
	},
	"accountImport": func(s *step) {
		s.staffOnly()
		if !s.hasExternalID(keys(s.Accounts), "") {
			s.ExternalIDs[s.created] = s.text("externalId")
		}
	},
	"accountExternalIdSet": func(s *step) {
		s.staffOnly()
		s.setExternalID(keys(s.Accounts), s.a.ID)
	},
	"applicationExternalIdSet": func(s *step) {
		s.staffOnly()
		s.reach()
		s.setExternalID(keys(s.a.Apps), s.app())
	},
	"userExternalIdSet": func(s *step) { s.setExternalID(keys(s.Emails), s.user()) },
}

func init() { maps.Copy(rules, peopleRules) }

func (s *state) holderOf(email string) string {
	for id, held := range s.Emails {
		if held == email {
			return id
		}
	}
	return ""
}

// user is the person whom a mutation of staff is about.
func (s *step) user() string {
	s.staffOnly()
	s.stopIf(s.Emails[s.text("userId")] == "", "NOT_FOUND")
	return s.text("userId")
}

func (s *step) hasExternalID(among []string, except string) bool {
	return slices.ContainsFunc(among, func(id string) bool { return id != except && s.ExternalIDs[id] == s.text("externalId") })
}

func (s *step) setExternalID(among []string, id string) {
	s.refuseIf(s.hasExternalID(among, id), "CONFLICT")
	s.ExternalIDs[id] = s.text("externalId")
}

func (s *step) erase(id string) {
	s.refuseIf(s.text("confirmEmail") != s.Emails[id], "BAD_INPUT")
	for _, a := range s.Accounts {
		s.refuseIf(a.Owner == id, "CONFLICT")
		a.remove(id)
		a.endCredentialsOf(id)
	}
	delete(s.Emails, id)
	delete(s.Verified, id)
}

// setEmail absorbs whoever was only invited under the address. A membership that the person has already stays as it is.
func setEmail(s *step) {
	id := s.user()
	if other := s.holderOf(s.text("email")); other != "" && other != id {
		s.stopIf(s.Verified[other] || (s.ExternalIDs[other] != "" && s.ExternalIDs[id] != ""), "CONFLICT")
		for _, a := range s.Accounts {
			if a.Holders[other] != nil && a.Holders[id] == nil {
				a.Holders[id] = a.Holders[other]
			}
			a.remove(other)
		}
		s.ExternalIDs[id] += s.ExternalIDs[other]
		delete(s.Emails, other)
	}
	s.Emails[id] = s.text("email")
}

// peopleInput draws the inputs that only these mutations have, and reports whether it knows the name.
func (d dice) peopleInput(name string, in Vars) bool {
	switch name {
	case "anyEmail":
		in["email"] = d.oneOf(d.Emails[d.oneOf(keys(d.Emails)...)], d.Emails[d.oneOf(keys(d.Emails)...)], NewEmail())
	case "confirmEmail": // of the person drawn before it, if there is one
		id, _ := in["userId"].(string)
		in[name] = d.oneOf(d.Emails[id], d.Emails[id], d.Emails[d.oneOf(keys(d.Verified)...)])
	case "owner":
		in[name] = Vars{"email": d.Emails[d.oneOf(keys(d.Verified)...)]}
	case "externalId": // sequences share a server
		in[name] = d.ExternalIDs["sequence"] + d.oneOf("a", "b", "c")
	case "sessionId":
		in[name] = d.a.ID
	default:
		return false
	}
	return true
}
