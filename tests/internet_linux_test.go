package tests

import (
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/dits-federation/dits/internal/testkit"
)

// internet joins network namespaces of the test's own. Each has a TUN device,
// and the test carries the packets between them, so it needs no netem in the kernel.
type internet struct {
	base  *machine
	delay time.Duration
	hosts sync.Map // of chan packet, by address

	mu   sync.Mutex
	drop func(packet) bool
}

// packet is one of IPv4.
type packet struct {
	data []byte
	due  time.Time
}

func (p packet) from() string { return netip.AddrFrom4([4]byte(p.data[12:])).String() }
func (p packet) to() string   { return netip.AddrFrom4([4]byte(p.data[16:])).String() }
func (p packet) isUDP() bool  { return p.data[9] == unix.IPPROTO_UDP }

// filter has the packets dropped for which drop is true.
func (n *internet) filter(drop func(packet) bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.drop = drop
}

// namespacesAllowed returns why the system does not let a user make them, or nil.
func (m *machine) namespacesAllowed() error {
	if p := m.shell("unshare --map-root-user --net --mount ip tuntap add wire mode tun"); p.status() != 0 {
		return errors.New(p.stderr.String())
	}
	return nil
}

// isolated returns a machine with a network and a hosts file of its own, and the id of the process that holds them.
func (m *machine) isolated(hosts string) (*machine, int) {
	user := "--map-root-user"
	if m.enter != "" {
		user = "" // so that the one can give the other a network device
	}
	holder := m.shell("unshare --net --mount " + user + " sh -c 'echo ready >&2; exec sleep 3600'")
	holder.logged("ready")
	inner, id := *m, holder.Process.Pid
	inner.enter = fmt.Sprintf("nsenter --target %d --user --net --mount --preserve-credentials env -C %s", id, m.dir)
	m.write(fmt.Sprint(id, "/hosts"), "127.0.0.1 localhost\n"+hosts+"\n")
	m.write(fmt.Sprint(id, "/resolv.conf"), "nameserver "+nameServer+"\n")
	inner.must(fmt.Sprintf("ip link set lo up; for file in hosts resolv.conf; do mount --bind %d/$file /etc/$file; done", id))
	return &inner, id
}

// nameServer is where each machine would ask for a name that its hosts file lacks. Nothing is there.
const nameServer = "10.77.0.53"

// host returns a new machine with that address.
func (n *internet) host(address, hosts string) *machine {
	m, _ := n.base.isolated(hosts)
	wire, inbox := m.openWire(), make(chan packet, 4096)
	m.must("ip address add " + address + "/24 dev wire; ip link set wire up")
	n.hosts.Store(address, inbox)
	m.t.Cleanup(func() { _ = wire.Close() })
	go n.carry(wire)
	go func() {
		for {
			select {
			case <-m.t.Context().Done():
				return
			case p := <-inbox:
				time.Sleep(time.Until(p.due))
				_, _ = wire.Write(p.data) // a network may lose packets
			}
		}
	}()
	return m
}

func (n *internet) carry(wire *os.File) {
	for {
		p := packet{data: make([]byte, 1500)}
		size, err := wire.Read(p.data)
		if err != nil {
			return
		}
		p.data, p.due = p.data[:size], time.Now().Add(n.delay)
		n.mu.Lock()
		dropped := p.data[0]>>4 != 4 || n.drop != nil && n.drop(p)
		n.mu.Unlock()
		if inbox, known := n.hosts.Load(p.to()); known && !dropped {
			select {
			case inbox.(chan packet) <- p:
			default:
			}
		}
	}
}

// behind returns a machine on the private network 192.168.N.0 of a gateway, which is its address 1.
func (m *machine) behind(n int, hosts string) *machine {
	inner, id := m.isolated(hosts)
	m.must(fmt.Sprintf("ip link add lan%d type veth peer name eth0 netns %d; ip address add 192.168.%[1]d.1/24 dev lan%[1]d; ip link set lan%[1]d up", n, id))
	inner.must(fmt.Sprintf("ip address add 192.168.%d.2/24 dev eth0; ip link set eth0 up", n))
	return inner
}

// A TUN device belongs to the namespace in which it was opened. So the test's
// program runs there once more, with this variable, and hands it back.
const wireVariable = "TEST_OPENS_WIRE"

func (m *machine) openWire() *os.File {
	pair := must(unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))(m.t)
	near, far := os.NewFile(uintptr(pair[0]), "near"), os.NewFile(uintptr(pair[1]), "far")
	defer near.Close()
	defer far.Close()
	opener := exec.Command("sh", "-c", m.enter+" "+must(os.Executable())(m.t))
	opener.Env, opener.ExtraFiles = m.with(wireVariable+"=1").env, []*os.File{far}
	if output, err := opener.CombinedOutput(); err != nil {
		m.t.Fatalf("%v: %s", err, output)
	}
	control := make([]byte, unix.CmsgSpace(4))
	_, _, _, _, err := unix.Recvmsg(pair[0], make([]byte, 1), control, unix.MSG_CMSG_CLOEXEC)
	check(m.t, err)
	return os.NewFile(uintptr(must(unix.ParseUnixRights(&must(unix.ParseSocketControlMessage(control))(m.t)[0]))(m.t)[0]), "wire")
}

func init() {
	if os.Getenv(wireVariable) == "" {
		return
	}
	wire, request := testkit.Must(unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK, 0)), testkit.Must(unix.NewIfreq("wire"))
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	if err := errors.Join(unix.IoctlIfreq(wire, unix.TUNSETIFF, request), unix.Sendmsg(3, []byte{0}, unix.UnixRights(wire), nil, 0)); err != nil {
		log.Fatal(err)
	}
	syscall.Exit(0)
}
