package main

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	mathrand "math/rand/v2"
	"strconv"

	"github.com/google/uuid"
)

// population is a run of accounts of one size. Every id and every grant follows from a position in it, so the true
// answer to any question is known without asking the server or holding the data.
type population struct {
	first, accounts, members int
	// Each account has so many further applications with nobody in them, devices, and sign-in links for its Owner.
	spareApplications, devices, links int
	// byGroups has the application roles come through groups. team is the size of one further group.
	byGroups bool
	team     int
}

func (p population) users() int { return p.accounts * p.members }

const (
	applications = 5
	// administrators is how many members come first in each account: the Owner, then holders of the Admin role.
	administrators = 3
)

// level is an application role. Each holds all that the one before does.
type level int

const (
	noRole level = iota
	viewer
	operator
	admin
)

var levelNames = [...]string{viewer: "Viewer", operator: "Operator", admin: "Admin"}

// permission is a slug with the lowest level that holds it.
type permission struct {
	slug  string
	level level
}

var permissions = []permission{
	{"app:read:devices", viewer}, {"app:read:dashboards", viewer},
	{"app:update:devices", operator}, {"app:create:alerts", operator},
	{"app:create:users", admin}, {"app:delete:users", admin},
}

type member struct{ account, index int }

// levelIn gives a member a role in two applications of five, on average.
func (m member) levelIn(application int) level {
	levels := [...]level{viewer, viewer, operator, admin, noRole, noRole, noRole, noRole, noRole, noRole}
	return levels[scramble(uint64(m.account)<<32|uint64(m.index*applications+application))%uint64(len(levels))]
}

func (m member) id() uuid.UUID { return id(userKind, m.account, m.index) }

func (m member) email() string {
	return fmt.Sprintf("user%07d@account%d.example.com", m.index, m.account)
}

// tokenSalt keeps the seeded sessions unguessable.
var tokenSalt = rand.Text()

// token is the session of the Owner, the first Admin, or the first member after the administrators. Nobody else has one.
func (m member) token() string {
	const thirteenDigits = 10_000_000_000_000 // pads as fmt would, at less cost to the load
	return "tnt_s_" + tokenSalt + strconv.Itoa(thirteenDigits + m.account)[1:] + strconv.Itoa(thirteenDigits + m.index)[1:]
}

func linkToken(account, index int) string {
	return fmt.Sprintf("tnt_l_%s%013d%013d", tokenSalt, account, index)
}

type question struct {
	member
	application int
	permission
}

func (p population) randomMember(r *mathrand.Rand) member {
	return member{p.first + r.IntN(p.accounts), r.IntN(p.members)}
}

func (m member) randomQuestion(r *mathrand.Rand) question {
	return question{m, r.IntN(applications), permissions[r.IntN(len(permissions))]}
}

func (q question) allowed() bool {
	return q.index < administrators || q.levelIn(q.application) >= q.level
}

type idKind byte

const (
	accountKind idKind = iota
	applicationKind
	roleKind
	userKind
	membershipKind
	grantKind
	sessionKind
	deviceKind
	linkKind
	groupKind
	teamKind
)

// id returns a UUIDv7 as the server would have made it: rising with each object created, and random at its end.
func id(kind idKind, account, index int) (u uuid.UUID) {
	const epochMillis = 1_700_000_000_000
	binary.BigEndian.PutUint64(u[:], uint64(epochMillis+account)<<16|0x7000|uint64(kind))
	random := scramble(uint64(kind)<<56|uint64(account)<<28|uint64(index)) >> 32
	binary.BigEndian.PutUint64(u[8:], 1<<63|uint64(index)<<32|random)
	return u
}

func accountID(account int) uuid.UUID { return id(accountKind, account, 0) }

func scramble(n uint64) uint64 {
	var generator mathrand.PCG
	generator.Seed(n, n)
	return generator.Uint64()
}
