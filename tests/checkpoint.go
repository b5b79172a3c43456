// Checks a checkpoint with Go's transparency log packages: go run checkpoint.go FILE VERIFIER-KEY COMMIT-HASH...
package main

import (
	"encoding/hex"
	"fmt"
	"log"
	"os"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	verifier, commits := must(note.NewVerifier(os.Args[2])), os.Args[3:]
	signed := must(note.Open(must(os.ReadFile(os.Args[1])), note.VerifierList(verifier)))

	var stored []tlog.Hash
	reader := tlog.HashReaderFunc(func(indexes []int64) (hashes []tlog.Hash, _ error) {
		for _, index := range indexes {
			hashes = append(hashes, stored[index])
		}
		return
	})
	for leaf, commit := range commits {
		stored = append(stored, must(tlog.StoredHashes(int64(leaf), must(hex.DecodeString(commit)), reader))...)
	}
	root := must(tlog.TreeHash(int64(len(commits)), reader))
	if signed.Text != fmt.Sprintf("%s\n%d\n%s\n", verifier.Name(), len(commits), root) {
		log.Fatal("the checkpoint is not of these commits")
	}
	fmt.Println("accepted")
}
