//go:build external

package faults

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tenantry/internal/base/store"
	. "tenantry/test/harness"
)

// write puts a file in the cluster's folder, for its owner alone, and returns its path.
func (c *cluster) write(name, text string) string {
	c.t.Helper()
	file := filepath.Join(c.dir, name)
	err := os.WriteFile(file, []byte(text), 0o600)
	if err == nil && c.owner != nil {
		err = os.Chown(file, int(c.owner.Uid), int(c.owner.Gid))
	}
	if err != nil {
		c.t.Fatal(err)
	}
	return file
}

// certify writes NAME.key and a self-signed NAME.crt for 127.0.0.1, whose path it returns.
func (c *cluster) certify(name string) string {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader) // it fails only for an unknown curve
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{{127, 0, 0, 1}}, NotAfter: time.Now().Add(time.Hour),
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		c.t.Fatal(err)
	}
	secret, _ := x509.MarshalPKCS8PrivateKey(key)
	c.write(name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})))
	return c.write(name+".crt", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
}

// startPooler puts PgBouncer in transaction mode before the cluster, and returns its address.
func (c *cluster) startPooler(settings string) string {
	listener := listen(c.t)
	address := listener.Addr().String()
	_ = listener.Close()
	_, port, _ := net.SplitHostPort(address)
	_, serverPort, _ := net.SplitHostPort(c.address)
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program = "/usr/sbin/pgbouncer"
	}
	pooler := c.command(program, c.write("pooler"+port+".ini", fmt.Sprintf(
		"[databases]\n* = host=127.0.0.1 port=%s\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %s\nunix_socket_dir =\n"+
			"auth_type = trust\nauth_file = %s\npool_mode = transaction\nserver_round_robin = 1\n%s\n",
		serverPort, port, c.write("users", `"postgres" ""`+"\n"), settings)))
	if err := pooler.Start(); err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() {
		_ = pooler.Process.Kill()
		_ = pooler.Wait()
	})
	Eventually(c.t, "the pooler", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

func TestTheURLsThatHostsHandOutConnect(t *testing.T) {
	binary, db := Build(t), startCluster(t)
	ca, otherCA := db.certify("server"), db.certify("other")
	db.sql("CREATE ROLE \"app@host\" SUPERUSER LOGIN PASSWORD 'p#a?s+s'")
	db.write("pg_hba.conf", "local all all trust\nhost all postgres 127.0.0.1/32 trust\nhostssl all all 127.0.0.1/32 scram-sha-256\n")
	_, port, _ := net.SplitHostPort(db.address)
	db.control("restart", "-l", filepath.Join(db.dir, "log"),
		"-o", fmt.Sprintf("-h 127.0.0.1 -k %s -p %s -c ssl=on -c ssl_max_protocol_version=TLSv1.2", db.dir, port))
	tcp := "postgresql://app%40host:p%23a%3Fs+s@" + db.address + "/postgres"
	services := "PGSERVICEFILE=" + db.write("services", "[main]\nhost=127.0.0.1\nport="+port+"\nuser=postgres\nsslmode=disable\nkeepalives=1\n")
	const connects, unverified = "up to date", "certificate signed by unknown authority"
	const bindingAdvice = "sslrootcert, or remove channel_binding"
	trusted := "SSL_CERT_FILE=" + ca

	for _, c := range []struct{ url, variables, want string }{
		{tcp + "?sslmode=require&channel_binding=require", trusted, connects},
		{tcp + "?sslmode=require&channel_binding=require&sslrootcert=" + ca, "", connects},
		{tcp + "?sslmode=require&channel_binding=require", "", bindingAdvice},
		{tcp + "?sslmode=prefer&channel_binding=require&sslrootcert=" + otherCA, "", bindingAdvice},
		{tcp + "?channel_binding=require&host=other.example&hostaddr=127.0.0.1", trusted, bindingAdvice},
		{tcp, "PGSSLMODE=require PGCHANNELBINDING=require " + trusted, connects},
		{tcp, "PGCHANNELBINDING=require", bindingAdvice},
		{tcp + "?channel_binding=prefer&gssencmode=disable&sslcertmode=disable&sslcompression=0&client_encoding=auto", "", connects},
		{tcp + "?keepalives=1&keepalives_idle=30&keepalives_interval=10&keepalives_count=5&tcp_user_timeout=9000&", "", connects},
		{tcp + "?sslmode=require&supa=base-pooler.x&pgbouncer=true&connection_limit=1&pool_timeout=0&schema=public", "", connects},
		{tcp + "?sslmode=verify-full&sslrootcert=system&sslnegotiation=direct", trusted, connects},
		{tcp + "?options=-c+statement_timeout=9000%20-c%20lock_timeout%3D9000&work_mem=8MB", "PGGSSENCMODE=disable PGSSLMODE=", connects},
		{tcp + "?ssl=true", "", connects},
		{tcp + "?sslmode=no-verify", "", connects},
		{tcp + "?sslaccept=strict&sslcert=" + ca, "", connects},
		{tcp + "?sslaccept=strict", "", unverified},
		{"postgres://app@host:p#a?s+s@" + db.address + "/postgres", "", connects},
		{"postgres://postgres@" + url.QueryEscape(db.dir) + ":" + port + "/postgres", "", connects},
		{"postgres://postgres@/postgres?sslmode=require&port=" + port + "&host=" + db.dir, "", connects},
		{"postgres://app%40host@" + db.address + "/postgres?host=" + db.dir, "", connects}, // only the socket needs no password
		{"postgres://:" + port + "/postgres?service=main", services, connects},
		{urlOf(db.address) + "&sslmode=disable", "", connects},
		{"postgres://postgres@" + db.address + "/postgres?sslmode=verify-full", "PGSERVICE=main " + services, unverified},
		{"postgres://postgres@" + db.address + "/postgres?sslmode=prefer&sslrootcert=" + otherCA, "", unverified},
		{tcp, "PGSSLMINPROTOCOLVERSION=TLSv1.3", "protocol version"},
	} {
		command := Command(t, binary, store.Config{}, "migrate", "--database-url="+c.url)
		command.Env = append(command.Env, strings.Fields(c.variables)...)
		if output, err := command.CombinedOutput(); (err == nil) != (c.want == connects) || !strings.Contains(string(output), c.want) {
			t.Errorf("%+v: got %v, %s", c, err, output)
		}
	}
}

func TestAStrictDefaultIsolationChangesNothing(t *testing.T) {
	for _, level := range []string{"repeatable read", "serializable"} {
		for _, route := range []string{"direct", "pooled"} {
			t.Run(level+", "+route, func(t *testing.T) {
				db := startCluster(t)
				db.sql("ALTER DATABASE postgres SET default_transaction_isolation = '" + level + "'")
				address := db.address
				if route == "pooled" {
					address = db.startPooler("")
				}
				data := storeAt(t, address)
				s := StartOn(t, data, time.Now())
				// Each statement that changes a table notes its level, whoever sends it.
				db.sql(`CREATE TABLE levels (name text, level text);
					CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS
					$$ BEGIN INSERT INTO levels VALUES (TG_TABLE_NAME || ' ' || TG_OP, current_setting('transaction_isolation')); RETURN NULL; END $$`)
				for _, table := range []string{"accounts", "challenges", "river_job", "river_leader", "river_queue"} {
					db.sql("CREATE TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON " + table + " EXECUTE FUNCTION note()")
				}
				a := s.NewAccount()
				Equal(t, "outcomes", Race(6, func(int) *Result {
					return a.Do(a.Owner, "memberInvite { userId }", Vars{"email": NewEmail(), "firstName": "A", "lastName": "B"})
				}), map[string]int{"": 6})
				Eventually(t, "the invitations", func() bool { return db.sql("SELECT count(*) >= 6 FROM challenges") == "t" })
				StartOn(t, data, time.Now().AddDate(0, 1, 0))
				Eventually(t, "the sweep", func() bool { return db.sql("SELECT count(*) FROM challenges") == "0" })
				Equal(t, "the queue's updates were seen", db.sql("SELECT count(*) > 0 FROM levels WHERE name = 'river_job UPDATE'"), "t")
				Equal(t, "statements at another level", db.sql("SELECT DISTINCT name FROM levels WHERE level <> 'read committed'"), "")
			})
		}
	}
}

func TestOtherRolesAreWarnedOfAndASchemaKeepsThemOut(t *testing.T) {
	db := startCluster(t)
	db.sql("CREATE ROLE anon; CREATE ROLE bystander; ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON TABLES TO anon")
	warning := func(data store.Config) string {
		s := StartOn(t, data, time.Now())
		defer s.Stop()
		a := s.NewAccount() // its Owner's link went through the job queue
		Equal(t, "a check", a.Owner.Check(a.ID, "", "account:read:users"), "OWNER")
		for line := range strings.Lines(s.Logs()) {
			if strings.Contains(line, `"WARN"`) && strings.Contains(line, "credentials") {
				return strings.TrimSpace(line[strings.LastIndex(line, `":`)+2:])
			}
		}
		return ""
	}
	with := func(address, options string) store.Config {
		return store.Config{DataDir: t.TempDir(), DatabaseURL: urlOf(address) + options}
	}
	inPublic := func() string {
		return db.sql(`SELECT (SELECT count(*) FROM pg_class WHERE relnamespace = 'public'::regnamespace) +
			(SELECT count(*) FROM pg_proc WHERE pronamespace = 'public'::regnamespace)`)
	}
	for options, schema := range map[string]string{
		"&search_path=tenantry": "tenantry", "&search_path=Two,public": "two", "&schema=Three": `"Three"`, "&options=-csearch_path%3Dfour": "four",
	} {
		Equal(t, "the warning with "+options, warning(with(db.address, options)), "")
		Equal(t, "accounts in "+schema, db.sql("SELECT count(*) FROM "+schema+".accounts"), "1")
	}
	for _, settings := range []string{"", "ignore_startup_parameters = search_path"} {
		refusal := TryStart(t, with(db.startPooler(settings), "&search_path=five"))
		Equal(t, refusal.Error()+" says what to do", strings.Contains(refusal.Error(), "ALTER ROLE"), true)
	}
	db.sql("ALTER ROLE postgres SET search_path = five")
	Equal(t, "the warning through a pooler", warning(with(db.startPooler(""), "")), "")
	Equal(t, "accounts in five", db.sql("SELECT count(*) FROM five.accounts"), "1")
	db.sql("ALTER ROLE postgres RESET search_path")
	Equal(t, "objects in public", inPublic(), "0")

	Equal(t, "the warning in public", warning(with(db.address, "")), `["anon"]}`)
	Equal(t, "the warning with tables further down the path", warning(with(db.address, "&search_path=six,public")), `["anon"]}`)
	db.sql("REVOKE ALL ON ALL TABLES IN SCHEMA public FROM anon")
	Equal(t, "the warning after a revoke", warning(with(db.address, "")), "")
	db.sql("GRANT UPDATE (name) ON credentials TO PUBLIC")
	Equal(t, "the warning of a column's grant", warning(with(db.address, "")), `["anon","bystander","public"]}`)
}
