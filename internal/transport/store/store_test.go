package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serve runs the real server on a folder while use does.
func serve(dir string, use func(jetstream.JetStream)) {
	s := must(server.NewServer(&server.Options{DontListen: true, NoSigs: true, JetStream: true, StoreDir: dir}))
	s.Start()
	defer s.WaitForShutdown()
	defer s.Shutdown()
	s.ReadyForConnections(time.Minute)
	conn := must(nats.Connect("", nats.InProcessServer(s)))
	defer conn.Close()
	use(must(jetstream.New(conn)))
}

// written is a stream as the server has left it: five messages, the even ones with headers, and two consumers.
// "idle" has acknowledged two messages. "busy" has too, and has been sent two more.
type written struct {
	*testing.T
	dir, stream string
}

var config = jetstream.StreamConfig{Name: "S", Subjects: []string{"in.>"}}

func write(t *testing.T) written {
	t.Parallel()
	dir, ctx := t.TempDir(), t.Context()
	serve(dir, func(js jetstream.JetStream) {
		stream := must(js.CreateStream(ctx, config))
		for n := 1; n <= 5; n++ {
			msg := &nats.Msg{Subject: "in.demand", Data: fmt.Appendf(nil, `{"n":%d,"filling":"%s"}`, n, strings.Repeat("x", 60))}
			if n%2 == 0 {
				msg.Header = nats.Header{"Some": {"header"}}
			}
			must(js.PublishMsg(ctx, msg))
		}
		for name, sent := range map[string]int{"idle": 2, "busy": 4} {
			consumer := must(stream.CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: name}))
			for n := range sent {
				if msg := must(consumer.Next()); n < 2 {
					must(0, msg.DoubleAck(ctx))
				}
			}
		}
	})
	return written{t, dir, Streams(dir, "$G", "*")[0]}
}

func (w written) read(file string) []byte { return must(os.ReadFile(filepath.Join(w.stream, file))) }

// check puts data in a file, and returns what Check finds. It must leave all as it is.
func (w written) check(file string, data []byte) *Damage {
	w.Helper()
	must(0, os.WriteFile(filepath.Join(w.stream, file), data, 0o600))
	before := contents(w.dir)
	err := Check(w.stream)
	damage, named := errors.AsType[*Damage](err)
	if err != nil && !named || !maps.Equal(contents(w.dir), before) {
		w.Fatalf("the check has failed, or changed a file: %v", err)
	}
	return damage
}

func flip(data []byte, bit int) []byte {
	data = bytes.Clone(data)
	data[bit/8] ^= 1 << (bit % 8)
	return data
}

// starts returns where each record of the block begins.
func starts(data []byte) (all []int) {
	for at := 0; at < len(data); at += int(le.Uint32(data[at:]) &^ hasHeaders) {
		all = append(all, at)
	}
	return all
}

func TestWhatTheServerWroteIsWhole(t *testing.T) {
	w := write(t)
	if err := Check(w.stream); err != nil {
		t.Fatal(err)
	}
	if last, err := checkBlocks(w.stream); last != 5 || err != nil {
		t.Errorf("the blocks end at %d: %v", last, err)
	}
	serve(w.dir, func(js jetstream.JetStream) {
		for _, name := range []string{"idle", "busy"} {
			if floor := must(js.Consumer(t.Context(), "S", name)).CachedInfo().AckFloor.Stream; floor != 2 {
				t.Errorf("%s has acknowledged up to message %d", name, floor)
			}
		}
	})
}

// The tests below see a change of the files that they cause. One that needs a rarer path, or a new kind of file, they would miss.
func TestTheLayoutWasReadInThisVersionOfTheServer(t *testing.T) {
	if server.VERSION != "2.15.3" {
		t.Errorf("nats-server is now %s. Compare this package with rebuildStateFromBufLocked, writeStreamMeta and encodeConsumerState "+
			"there, run `go run ./cmd/bench crash -only power`, and then change the version here", server.VERSION)
	}
}

// contents returns the files under a folder.
func contents(dir string) map[string]string {
	files := map[string]string{}
	must(0, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path] = string(must(os.ReadFile(path)))
		}
		return err
	}))
	return files
}

func TestNothingThatTheServerWritesIsRefusedOrChanged(t *testing.T) {
	t.Parallel()
	dir, ctx, random := t.TempDir(), t.Context(), rand.New(rand.NewPCG(1, 0))
	bodies := []string{"", "{}", string(make([]byte, 3*sector)), strings.Repeat("long ", 4000)}
	for round := range 6 {
		serve(dir, func(js jetstream.JetStream) {
			for x, c := range []jetstream.StreamConfig{
				{MaxBytes: 100_000}, {MaxMsgsPerSubject: 1}, {Retention: jetstream.InterestPolicy},
				{MaxBytes: 100_000, Compression: jetstream.S2Compression},
			} {
				c.Name, c.Subjects = fmt.Sprint("S", x), []string{fmt.Sprint("in", x, ".>")}
				stream := must(js.CreateOrUpdateStream(ctx, c))
				consumer := must(stream.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{Durable: "c",
					FilterSubject: fmt.Sprint("in", x, ".aa")}))
				for range 60 {
					msg := nats.NewMsg(fmt.Sprint("in", x, []string{".aa", ".bb", `.{"c`}[random.IntN(3)]))
					if msg.Data = []byte(bodies[random.IntN(len(bodies))]); random.IntN(2) == 0 {
						msg.Header.Set("Some", "header")
					}
					seq := must(js.PublishMsg(ctx, msg)).Sequence
					switch some := 1 + random.Uint64N(seq); random.IntN(25) { // it may be gone already
					case 0:
						_ = stream.DeleteMsg(ctx, some)
					case 1:
						_ = stream.SecureDeleteMsg(ctx, seq)
					case 2:
						_ = stream.Purge(ctx, jetstream.WithPurgeSequence(some))
					case 3, 4, 5:
						for got := range must(consumer.FetchNoWait(3)).Messages() {
							if random.IntN(4) > 0 {
								must(0, got.DoubleAck(ctx))
							}
						}
					}
				}
				if round == 3 {
					must(0, stream.Purge(ctx))
				}
			}
		})
		before := contents(dir)
		for _, stream := range Streams(dir, "$G", "*") {
			if err := Check(stream); err != nil {
				t.Fatal(err)
			}
		}
		if !maps.Equal(contents(dir), before) {
			t.Fatalf("round %d: the check has changed a file", round)
		}
	}
}

func TestAFlippedBitIsNamed(t *testing.T) {
	w := write(t)
	for _, file := range []string{"msgs/1.blk", "meta.inf", "meta.sum", "obs/idle/meta.inf"} {
		whole := w.read(file)
		bits := []int{0, 8*len(whole) - 1, 4 * len(whole)}
		if file == "msgs/1.blk" {
			// Too large a size of the last record looks like a torn write.
			for bit := range 32 {
				bits = append(bits, 8*starts(whole)[4]+bit)
			}
		}
		for _, bit := range bits {
			damage := w.check(file, flip(whole, bit))
			if damage == nil || damage.Unused || !strings.Contains(damage.Error(), filepath.Base(file)) {
				t.Errorf("bit %d of %s: %v", bit, file, damage)
			}
		}
		must(0, os.WriteFile(filepath.Join(w.stream, file), whole, 0o600))
	}
}

func TestOnlyATornEndIsLeftToTheServer(t *testing.T) {
	w := write(t)
	whole := w.read("msgs/1.blk")
	last := starts(whole)[4]
	for name, damaged := range map[string][]byte{
		"the head of the last record": slices.Concat(whole[:last], bytes.Repeat([]byte{0x5a}, 16), whole[last+16:]),
		"an empty first sector":       slices.Concat(make([]byte, sector), whole[sector:]),
	} {
		if w.check("msgs/1.blk", damaged) == nil {
			t.Errorf("%s passes", name)
		}
	}
	for _, torn := range [][]byte{
		whole[:last+1], whole[:last+headSize], whole[:len(whole)-1],
		slices.Concat(whole[:last], make([]byte, 700)), slices.Concat(whole[:last+30], make([]byte, 2*sector)),
	} {
		must(0, os.Remove(filepath.Join(w.stream, "msgs", "index.db"))) // only a stop in good order leaves it
		if damage := w.check("msgs/1.blk", torn); damage != nil {
			t.Fatalf("with %d bytes: %v", len(torn), damage)
		}
		serve(w.dir, func(js jetstream.JetStream) {
			if seq := must(js.Publish(t.Context(), "in.demand", []byte("{}"))).Sequence; seq != 5 {
				t.Errorf("with %d bytes, the server goes on with message %d", len(torn), seq)
			}
		})
		if seq, err := checkBlocks(w.stream); seq != 5 || err != nil {
			t.Errorf("with %d bytes, the server has left %d messages: %v", len(torn), seq, err)
		}
	}
	must(0, os.WriteFile(filepath.Join(w.stream, "msgs", "2.blk"), nil, 0o600))
	if w.check("msgs/1.blk", whole[:len(whole)-1]) == nil {
		t.Error("a block that is not the last passes for torn")
	}
}

func TestAStreamThatWasBeingMadeIsKnownToHoldNothing(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	serve(dir, func(js jetstream.JetStream) { must(js.CreateStream(t.Context(), config)) })
	w := written{t, dir, Streams(dir, "$G", "*")[0]}
	if damage := w.check("meta.sum", nil); damage == nil || !damage.Unused {
		t.Errorf("got %+v", damage)
	}
}

func TestAFlippedBitInAPositionIsNamedOrLeavesWhatIsAcknowledged(t *testing.T) {
	w := write(t)
	for _, file := range []string{"obs/idle/o.dat", "obs/busy/o.dat"} {
		whole := w.read(file)
		if p, ok := readPosition(whole); !ok || p.acked != 2 {
			t.Fatalf("%s reads as %+v, %v", file, p, ok)
		}
		for bit := range 8 * len(whole) {
			if p, _ := readPosition(flip(whole, bit)); w.check(file, flip(whole, bit)) == nil && (p.acked > 2 || p.sent > 5) {
				t.Errorf("bit %d of %s passes, and reads as %+v", bit, file, p)
			}
		}
		must(0, os.WriteFile(filepath.Join(w.stream, file), whole, 0o600))
	}
}

func TestSalvageKeepsTheRecordsOnBothSidesOfDamage(t *testing.T) {
	w := write(t)
	data, to := w.read("msgs/1.blk"), t.TempDir()
	copy(data[starts(data)[2]:], "not what was written")
	if w.check("msgs/1.blk", data) == nil {
		t.Error("the damage passes")
	}
	must(0, Salvage(w.stream, filepath.Join(to, strings.TrimPrefix(w.stream, w.dir))))
	must(0, Check(Streams(to, "$G", "*")[0]))
	serve(to, func(js jetstream.JetStream) {
		stream := must(js.CreateStream(t.Context(), config))
		for seq := uint64(1); seq <= 5; seq++ {
			if _, err := stream.GetMsg(t.Context(), seq); (err == nil) == (seq == 3) {
				t.Errorf("message %d: %v", seq, err)
			}
		}
	})
}

func TestAKillWhileTheServerRewritesAnEphemeralConsumerIsNoDamage(t *testing.T) {
	w := write(t)
	serve(w.dir, func(js jetstream.JetStream) {
		must(js.CreateConsumer(t.Context(), "S", jetstream.ConsumerConfig{Name: "passing", InactiveThreshold: time.Hour}))
	})
	const file = "obs/passing/meta.sum"
	earlier := w.read(file)
	serve(w.dir, func(jetstream.JetStream) {})
	if bytes.Equal(earlier, w.read(file)) {
		t.Fatal("the server no longer rewrites it as it starts")
	}
	if damage := w.check(file, earlier); damage != nil {
		t.Error(damage)
	}
}
