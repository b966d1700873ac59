// Package testbed runs real agents and brokers as processes on loopback, for
// tests and benchmarks. It is no part of the shipped binary.
package testbed

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// Patience bounds each wait for a condition. It is never reached when all is well.
const Patience = 60 * time.Second

// Await polls until check returns nil, and otherwise returns its last error.
func Await(ctx context.Context, check func() error) error {
	// Each poll takes time from what is waited for, so a long wait polls less often.
	for start := time.Now(); ; time.Sleep(min(5*time.Millisecond+time.Since(start)/10, 200*time.Millisecond)) {
		if err := check(); err == nil || time.Since(start) > Patience || ctx.Err() != nil {
			return err
		}
	}
}

// Bed is a temporary folder and the processes started for it.
type Bed struct {
	Dir string

	mu      sync.Mutex
	closers []func()
}

// New makes a bed. Close removes it.
func New() (*Bed, error) {
	dir, err := os.MkdirTemp("", "retakt-bed-")
	return &Bed{Dir: dir}, err
}

// Defer adds to what Close does, ahead of all that was there.
func (b *Bed) Defer(closer func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closers = append([]func(){closer}, b.closers...)
}

// Close ends every process and client of the bed.
func (b *Bed) Close() {
	for _, closer := range b.closers {
		closer()
	}
	_ = os.RemoveAll(b.Dir) // the system clears its temporary folder anyway
}

// Root returns the folder of the repository.
func Root() string {
	out, _ := exec.Command("go", "list", "-m", "-f", "{{.Dir}}").Output() // a wrong folder fails where it is used
	return strings.TrimSpace(string(out))
}

// Binaries are the programs that beds run.
type Binaries struct{ Agent, NATS string }

// Build compiles the agent, and a NATS server of the version that it embeds.
func Build(dir string, flags ...string) (b Binaries, err error) {
	if b.Agent, err = BuildAgent(dir, flags...); err == nil {
		b.NATS, err = build("github.com/nats-io/nats-server/v2", filepath.Join(dir, "nats-server"), flags)
	}
	return b, err
}

// BuildAgent compiles the agent alone, and returns its path.
func BuildAgent(dir string, flags ...string) (string, error) {
	return build("./cmd/agent", filepath.Join(dir, "agent"), flags)
}

func build(pkg, path string, flags []string) (string, error) {
	// Without the debugger's tables it links sooner. A panic still has its lines.
	cmd := exec.Command("go", slices.Concat([]string{"build", "-ldflags=-w", "-o", path}, flags, []string{pkg})...)
	cmd.Dir = Root()
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", pkg, err, out)
	}
	return path, nil
}

var (
	lastPort atomic.Int32
	reserved sync.Map // the sockets, which must not be collected
)

// Port returns a free port below those that the system hands out, so that no outgoing connection takes it while its server
// is down. Nor do the tests of another package: the UDP port of the same number stays taken as a sign to them.
func Port() int {
	for {
		port := 10_000 + (os.Getpid()*397+int(lastPort.Add(1)))%22_000
		sign, err := net.ListenPacket("udp", address(port))
		if err != nil {
			continue
		}
		reserved.Store(port, sign)
		if l, err := net.Listen("tcp", address(port)); err == nil && l.Close() == nil {
			return port
		}
	}
}

func address(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }

func listening(port int) error {
	conn, err := net.Dial("tcp", address(port))
	if err != nil {
		return err
	}
	return conn.Close()
}

// Process is a program that can be started again after it has ended.
type Process struct {
	Path      string
	Args, Env []string
	Launch    func(*exec.Cmd) error // starts the command

	log   string
	cmd   *exec.Cmd
	ended chan struct{}
}

// Process prepares a program.
func (b *Bed) Process(path string, args ...string) *Process {
	p := &Process{Path: path, Args: args, Launch: (*exec.Cmd).Start,
		log: filepath.Join(b.Dir, fmt.Sprintf("%s-%d.log", filepath.Base(path), lastPort.Add(1)))}
	b.Defer(p.Kill)
	return p
}

// Start starts it, and does not wait for it to be ready.
func (p *Process) Start() error {
	log, err := os.OpenFile(p.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	cmd, ended := exec.Command(p.Path, p.Args...), make(chan struct{})
	cmd.Stdout, cmd.Stderr, cmd.Dir, cmd.Env = log, log, filepath.Dir(p.log), append(os.Environ(), p.Env...)
	if err := errors.Join(p.Launch(cmd), log.Close()); err != nil {
		return err
	}
	p.cmd, p.ended = cmd, ended
	go func() {
		_ = cmd.Wait() // Exit reports the status
		close(ended)
	}()
	return nil
}

// PID returns the id of the running process.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal os.Signal) {
	if p.cmd != nil {
		_ = p.cmd.Process.Signal(signal)
	}
}

// Running reports whether it has been started and has not ended.
func (p *Process) Running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return p.cmd != nil
	}
}

// Exit waits for the end, and returns the exit status; -1 if it does not come.
func (p *Process) Exit() int {
	select {
	case <-p.ended:
		return p.cmd.ProcessState.ExitCode()
	case <-time.After(Patience):
		return -1
	}
}

// Kill is kill -9.
func (p *Process) Kill() {
	if p.Running() {
		p.Signal(syscall.SIGKILL)
		p.Exit()
	}
}

// Stop asks for a clean stop, and returns the exit status.
func (p *Process) Stop() int {
	p.Signal(syscall.SIGTERM)
	return p.Exit()
}

// Log returns all that it has written, over all its runs.
func (p *Process) Log() string {
	text, _ := os.ReadFile(p.log) // no log is an empty one
	return string(text)
}

// Tail returns the last so many bytes of the log.
func (p *Process) Tail(size int) string {
	log := p.Log()
	return log[max(len(log)-size, 0):]
}

// Until is Await for a condition.
func Until(ctx context.Context, what string, holds func() bool) error {
	return Await(ctx, func() error {
		if !holds() {
			return errors.New("it never came about that " + what)
		}
		return nil
	})
}
