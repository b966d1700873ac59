package transport

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/retakt/retakt/internal/transport/store"
	"github.com/retakt/retakt/internal/transport/streams"
)

// mqttAccount is the folder of the only account of the embedded MQTT broker.
const mqttAccount = "$G"

// checkStore checks the streams of the agent and of the MQTT broker in a server's folder. Any others are their makers' own.
func checkStore(dir string) error {
	all := slices.Concat(store.Streams(dir, journalAccount, "*"), store.Streams(dir, mqttAccount, "*"),
		store.Streams(dir, clientAccount, "*_in"), store.Streams(dir, clientAccount, "*_out"))
	found := make([]error, len(all))
	var checks errgroup.Group
	checks.SetLimit(4)
	for x, stream := range all {
		checks.Go(func() error {
			found[x] = store.Check(stream)
			if damage, damaged := errors.AsType[*store.Damage](found[x]); damaged {
				found[x] = fmt.Errorf("%w. %s", damage, wayOut(dir, stream, *damage))
			}
			return nil
		})
	}
	return errors.Join(checks.Wait(), errors.Join(found...))
}

// wayOut tells an operator how to go on without a damaged stream, and at what price.
func wayOut(dir, stream string, damage store.Damage) string {
	account, name := filepath.Dir(filepath.Dir(stream)), filepath.Base(stream)
	switch {
	case damage.Unused:
		return fmt.Sprintf("To go on, move the folder %s away. It holds no messages", stream)
	case filepath.Base(account) == mqttAccount:
		return mqttWayOut(dir)
	case damage.Consumer != "":
		return fmt.Sprintf("To go on, move the folder %s away. That NATS consumer must then be made again", damage.Consumer)
	case strings.HasPrefix(name, streams.BucketPrefix):
		return fmt.Sprintf("To go on, move the folder %s away. The brokers then get past outputs again, under the same ids, "+
			"and webhooks miss what they are still owed", stream)
	case filepath.Base(account) == journalAccount:
		return JournalWayOut(dir)
	case strings.HasSuffix(name, "_in"):
		return fmt.Sprintf("To go on, move the folder %s away, and send recent NATS inputs again", stream)
	}
	return fmt.Sprintf("To go on, move the folder %s away. NATS consumers must then be made again, "+
		"and take the open orders from the page or the API", stream)
}

func mqttWayOut(dir string) string {
	return fmt.Sprintf("To go on, move the folder %s away. MQTT clients must then subscribe again, "+
		"send recent inputs again, and take the open orders from the page or the API", dir)
}

// JournalWayOut tells an operator how to go on from a damaged journal in the folder of an embedded NATS server.
func JournalWayOut(dir string) string {
	return fmt.Sprintf("To go on, run `retakt backup --salvage FILE`, move the folder %s away, and run `retakt restore FILE`",
		filepath.Join(dir, "jetstream", journalAccount))
}

// SalvageJournal copies what is whole of the journal in one folder of an embedded NATS server to another.
func SalvageJournal(dir, to string) (err error) {
	for _, stream := range store.Streams(dir, journalAccount, "*") {
		err = errors.Join(err, store.Salvage(stream, filepath.Join(to, strings.TrimPrefix(stream, filepath.Clean(dir)))))
	}
	return err
}

// JournalFolders returns the folders that hold the journal.
func (b *Embedded) JournalFolders() *store.Folders {
	return &store.Folders{Dir: b.listener.Dir, Account: journalAccount}
}
