package client_test

import (
	"context"
	"fmt"
	"log"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/pkg/client"
)

// connect stands for client.Dial("127.0.0.1:7447").
func connect() (c *client.Client, done func()) {
	conn, stop, err := server.InProcess(server.Config{})
	if err != nil {
		log.Fatal(err)
	}
	return client.New(conn), stop
}

// The plane z = x + 2y, at the corners of a square.
var x, y, z = []float64{0, 1, 0, 1}, []float64{0, 0, 1, 1}, []float64{0, 1, 2, 3}

func ExampleClient_Fit() {
	c, done := connect()
	defer done()
	energy := 0.0
	summary, err := c.Fit(context.Background(), &pb.FitHeader{}, client.Points(x, y, z), client.Handler{
		Part: func(part *pb.TilePart) error {
			patches, err := client.Triangles(part.GetPatches())
			for _, patch := range patches {
				energy += patch.Energy()
			}
			return err
		},
	})
	if err != nil {
		log.Fatal(client.Describe(err))
	}
	fmt.Printf("%d patches, bending energy %.3f\n", summary.Patches, energy)
	// Output: 6 patches, bending energy 0.000
}

func ExampleClient_Keep() {
	c, done := connect()
	defer done()
	ctx := context.Background()
	surface, _, err := c.Keep(ctx, &pb.FitHeader{}, client.Points(x, y, z), client.Handler{})
	if err != nil {
		log.Fatal(client.Describe(err))
	}
	at, err := surface.Evaluate(ctx, []float64{0.5, 7}, []float64{0.25, 7}, nil)
	if err != nil {
		log.Fatal(client.Describe(err))
	}
	fmt.Printf("z %.2f, dz/dy %.2f\n", at.Value, at.Dy)
	// Output: z [1.00 NaN], dz/dy [2.00 NaN]
}
