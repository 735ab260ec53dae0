package harness

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Postgres is a PostgreSQL server of the test's own.
type Postgres struct {
	t        testing.TB
	bin, dir string
	port     int
	owner    *syscall.Credential
	log      output
	running  *process
	schemas  atomic.Int64
}

// StartPostgres makes a database in a temporary directory and starts it.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	initdb, err := filepath.EvalSymlinks(Need(t, "initdb", "postgresql"))
	must(t, err)
	// Another user cannot reach into t.TempDir.
	dir, err := os.MkdirTemp("", "caddy-paywall-postgres-")
	must(t, err)
	p := &Postgres{t: t, bin: filepath.Dir(initdb), dir: dir, port: FreePort(t)}
	t.Cleanup(func() {
		p.Stop()
		p.log.showOnFailure(t, "postgres")
		must(t, os.RemoveAll(dir))
	})
	if os.Getuid() == 0 { // PostgreSQL refuses to run as root
		nobody, err := user.Lookup("nobody")
		must(t, err)
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		p.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		must(t, os.Chown(dir, uid, gid))
	}
	making := p.run("initdb", "--no-sync", "--auth=trust", "--username=paywall", "--encoding=UTF8", "--locale=C", dir)
	if <-making.done; !making.cmd.ProcessState.Success() {
		t.Fatalf("initdb: %v", making.cmd.ProcessState)
	}
	p.Start()
	return p
}

func (p *Postgres) run(program string, args ...string) *process {
	cmd := exec.Command(filepath.Join(p.bin, program), args...)
	cmd.Dir, cmd.SysProcAttr = p.dir, &syscall.SysProcAttr{Credential: p.owner}
	return spawn(p.t, cmd, &p.log)
}

// Start starts the server again after Stop.
func (p *Postgres) Start() {
	p.t.Helper()
	p.running = p.run("postgres", "-D", p.dir, "-p", strconv.Itoa(p.port), "-h", "127.0.0.1", "-k", "", "-c", "shared_buffers=32MB")
	p.running.await(p.t, "postgres", func() bool {
		conn, err := pgx.Connect(p.t.Context(), p.url())
		return err == nil && conn.Close(p.t.Context()) == nil
	})
}

// Stop ends the server at once, as a crash would.
func (p *Postgres) Stop() {
	if p.running != nil {
		p.running.end(syscall.SIGQUIT)
	}
}

// Addr is the server's host and port.
func (p *Postgres) Addr() string { return loopback(p.port) }

func (p *Postgres) url() string {
	return "postgres://paywall@" + p.Addr() + "/postgres?sslmode=disable"
}

// NewURL gives the address of an empty schema.
func (p *Postgres) NewURL(t testing.TB) string {
	t.Helper()
	schema := fmt.Sprint("shop", p.schemas.Add(1))
	conn, err := pgx.Connect(t.Context(), p.url())
	must(t, err)
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), "CREATE SCHEMA "+schema)
	must(t, err)
	return p.url() + "&search_path=" + schema
}
