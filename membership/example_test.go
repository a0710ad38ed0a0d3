package membership_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dits-federation/dits/membership"
)

func Example() {
	join := func(name string, seeds ...string) *membership.Cluster {
		self := membership.Self{Member: membership.Member{Name: name, Source: true, Address: "127.0.0.1:7700"}}
		cluster, err := membership.Join(context.Background(), membership.Config{Bind: "127.0.0.1:0", Join: seeds}, self)
		if err != nil {
			log.Fatal(err)
		}
		return cluster
	}
	parks := join("parks")
	transit := join("transit", parks.Address())
	for _, member := range transit.Members() {
		fmt.Println(member.Name, member.Status)
	}
	fmt.Println(transit.Leave(), parks.Leave())
	// Output:
	// parks alive
	// transit alive
	// <nil> <nil>
}
