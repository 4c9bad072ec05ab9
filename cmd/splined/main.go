// Command splined serves the gRPC API.
package main

import (
	"log"
	"net"

	"github.com/splined/splined/internal/server"
)

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:7447")
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(server.New(server.Config{}).Serve(listener))
}
