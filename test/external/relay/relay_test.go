//go:build external

// Package relay sends mail through Debian's Postfix, on loopback. Postfix starts only for root.
package relay

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "tenantry/test/harness"
)

// mainCF asks for STARTTLS, a login and a full host name, as hosted relays do. It looks no name up, and delivers only
// into its own folder.
const mainCF = `compatibility_level = 3.6
queue_directory = DIR/queue
data_directory = DIR/data
maillog_file = DIR/log
maillog_file_prefixes = DIR
myhostname = relay.test
mydestination =
mynetworks =
alias_maps =
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
smtpd_peername_lookup = no
default_transport = error
relay_transport = error
smtputf8_enable = no
smtpd_tls_security_level = encrypt
smtpd_tls_chain_files = DIR/server.pem
smtpd_sasl_auth_enable = yes
smtpd_sasl_local_domain = relay.test
cyrus_sasl_config_path = DIR/etc/sasl
smtpd_helo_required = yes
smtpd_helo_restrictions = reject_non_fqdn_helo_hostname
smtpd_relay_restrictions = permit_sasl_authenticated, reject
virtual_mailbox_domains = example.com, xn--bcher-kva.example
virtual_mailbox_maps = inline:{ada@example.com=box/, anna@xn--bcher-kva.example=box/}
virtual_mailbox_base = DIR/mail
virtual_uid_maps = static:65534
virtual_gid_maps = static:65534
`

const masterCF = `ADDRESS inet n - n - - smtpd
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
tlsmgr unix - - n 1000? 1 tlsmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
error unix - - n - - error
proxymap unix - - n - - proxymap
anvil unix - - n - 1 anvil
virtual unix - n n - - virtual
postlog unix-dgram n - n - 1 postlogd
`

type postfix struct {
	t            *testing.T
	dir, address string
}

func startPostfix(t *testing.T) postfix {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "tenantry-postfix-") // unlike t.TempDir's, its parent lets Postfix's own user through
	check(err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	free, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	p := postfix{t, dir, free.Addr().String()}
	check(free.Close())

	withCertificate := httptest.NewTLSServer(nil)
	withCertificate.Close()
	key, err := x509.MarshalPKCS8PrivateKey(withCertificate.TLS.Certificates[0].PrivateKey)
	check(err)
	certificate := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: withCertificate.Certificate().Raw}))
	for name, text := range map[string]string{
		"etc/main.cf": mainCF, "etc/master.cf": masterCF, "queue/.keep": "", "mail/.keep": "", "ca.pem": certificate,
		"server.pem":          string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})) + certificate,
		"etc/sasl/smtpd.conf": "pwcheck_method: auxprop\nauxprop_plugin: sasldb\nsasldb_path: DIR/etc/sasl/users\nmech_list: CRAM-MD5 LOGIN PLAIN\n",
	} {
		if !strings.HasSuffix(name, ".pem") {
			text = strings.NewReplacer("DIR", dir, "ADDRESS", p.address).Replace(text)
		}
		file := filepath.Join(dir, name)
		check(errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(text), 0o644)))
		check(os.Chtimes(file, time.Time{}, time.Now().Add(-time.Minute))) // Postfix waits for a fresh file to settle
	}
	p.run("secret", "saslpasswd2", "-p", "-c", "-f", dir+"/etc/sasl/users", "-u", "relay.test", "mailer")
	check(errors.Join(os.Chmod(dir, 0o755), os.Chmod(dir+"/etc/sasl/users", 0o644), os.Chown(dir+"/mail", 65534, 65534)))
	p.run("", "postfix", "-c", dir+"/etc", "start")
	t.Cleanup(func() {
		if p.run("", "postfix", "-c", dir+"/etc", "stop"); t.Failed() {
			log, _ := os.ReadFile(dir + "/log")
			t.Logf("Postfix logged:\n%.3000s", log)
		}
	})
	return p
}

func (p postfix) run(input, program string, args ...string) {
	p.t.Helper()
	command := exec.Command("/usr/sbin/"+program, args...)
	command.Stdin = strings.NewReader(input)
	if output, err := command.CombinedOutput(); err != nil {
		log, _ := os.ReadFile(p.dir + "/log")
		p.t.Fatalf("%s: %v\n%s%s", program, err, output, log)
	}
}

func (p postfix) flags(password string) []string {
	return []string{
		"--smtp-url=smtp://mailer:" + password + "@" + p.address + "?ca=" + p.dir + "/ca.pem",
		"--mail-from=Acme <hello@acme.example>", "--public-url=https://id.acme.example",
	}
}

// delivered waits for a mail in the mailbox, and takes it out.
func (p postfix) delivered() Mail {
	var files []string
	Eventually(p.t, "a delivery", func() bool {
		files, _ = filepath.Glob(p.dir + "/mail/box/new/*")
		return len(files) > 0
	})
	raw, err := os.ReadFile(files[0])
	if err = errors.Join(err, os.Remove(files[0])); err != nil {
		p.t.Fatal(err)
	}
	return ParseMail(p.t, raw)
}

func TestMailArrivesThroughPostfix(t *testing.T) {
	p := startPostfix(t)
	s := Start(t, append(p.flags("secret"), "--default-plan=scale")...)
	s.Client("").Mutate("signInRequest", Vars{"email": "ada@example.com"}).OK()
	link := p.delivered()
	received := strings.Join(link.Header["Received"], " ")
	Equal(t, "greeted as the public host, over TLS and with a login",
		[]bool{strings.Contains(received, "from id.acme.example"), strings.Contains(received, "ESMTPSA")}, []bool{true, true})

	a := s.Accept(link).CreateAccount("Acme")
	invite := func(email string) string {
		return a.Do(a.Owner, "memberInvite { userId }", Vars{"email": email, "firstName": "A", "lastName": "B"}).OK().String("userId")
	}
	Equal(t, "who signs in", invite("anna@bücher.example"), s.Accept(p.delivered()).ID)
	mistyped := invite("nobody@example.com")
	Eventually(t, "the bounce", func() bool {
		return a.Get(a.Owner, `member(userId: %q) { invitationBounced }`, mistyped).OK().Get("member.invitationBounced") == true
	})
}

func TestAWrongPasswordIsLoggedAtTheFirstAttempt(t *testing.T) {
	s := Start(t, startPostfix(t).flags("hunter2")...)
	s.Client("").Mutate("signInRequest", Vars{"email": "ada@example.com"}).OK()
	asked, line := time.Now(), regexp.MustCompile(`"kind":"link_mail","job":\d+,"attempt":1,"error":"the relay answered AUTH with 535 `)
	Eventually(t, "the line", func() bool { return line.MatchString(s.Logs()) })
	t.Log("it was logged", time.Since(asked), "after the request")
}
