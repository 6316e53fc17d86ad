// Uses the client that `-g go` makes. The programs beside this one do the same.
package main

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"net/http"
	"os"

	api "github.com/GIT_USER_ID/GIT_REPO_ID"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func checked[Value any](value Value, err error) Value {
	check(err)
	return value
}

func must[Value any](value Value, _ *http.Response, err error) Value {
	return checked(value, err)
}

func expect(holds bool, actual any) {
	if !holds {
		log.Panicf("got %v", actual)
	}
}

func expectClose(actual []float64, expected ...float64) {
	expect(len(actual) == len(expected), actual)
	for i := range expected {
		expect(math.Abs(actual[i]-expected[i]) < 1e-10, actual)
	}
}

func expectNpy(file *os.File, expected ...float64) {
	defer os.Remove(file.Name())
	content := checked(io.ReadAll(file))
	expect(bytes.HasPrefix(content, []byte("\x93NUMPY")), content)
	entries := make([]float64, 2)
	check(binary.Read(bytes.NewReader(content[len(content)-16:]), binary.LittleEndian, entries))
	expectClose(entries, expected...)
}

func list(entries ...float64) []float64 {
	return entries
}

func system(column any, rhs any) api.SolveRequest {
	matrix := api.ToeplitzMatrixAsMatrix(api.NewToeplitzMatrix("toeplitz", column))
	return *api.NewSolveRequest(api.LinearSystemProblemAsProblem(api.NewLinearSystemProblem("linear-system", matrix, rhs)))
}

func main() {
	configuration := api.NewConfiguration()
	configuration.Servers = api.ServerConfigurations{{URL: os.Getenv("ISODIAG_URL")}}
	client := api.NewAPIClient(configuration)
	ctx := context.WithValue(context.Background(), api.ContextAccessToken, os.Getenv("ISODIAG_API_KEY"))
	solve := func(column any, rhs any) (*api.Job, *http.Response, error) {
		return client.JobsAPI.Solve(ctx).SolveRequest(system(column, rhs)).Execute()
	}

	// Lists, with digits that a 32-bit float would lose.
	job := must(solve(list(2, 1), list(4.000000002, 5.000000001)))
	expectClose(job.Result.Arrays["x"].Data, 1.000000001, 2)
	expectClose(must(client.JobsAPI.GetJobArray(ctx, job.Id, "x").Execute()).Data, 1.000000001, 2)
	expectNpy(must(client.JobsAPI.DownloadJobArray(ctx, job.Id, "x").Execute()), 1.000000001, 2)

	var packed bytes.Buffer
	check(binary.Write(&packed, binary.LittleEndian, list(2, 1)))
	flat := api.NewFlatArray(list(4, 5))
	flat.SetImag(list(3, 3))
	x := must(solve(api.NewBinaryArray(base64.StdEncoding.EncodeToString(packed.Bytes()), "float64"), flat)).Result.Arrays["x"]
	expectClose(x.Data, 1, 2)
	expectClose(x.Imag, 1, 1)

	upload := must(client.ArraysAPI.UploadArray(ctx).Body(checked(os.Open("column.csv"))).Execute())
	expectClose(must(solve(api.NewUploadedArray(upload.Ref), list(4, 5))).Result.Arrays["x"].Data, 1, 2)
	expectNpy(must(client.ArraysAPI.DownloadUpload(ctx, upload.Ref).Execute()), 2, 1)

	requests := []api.SolveRequest{system(list(2, 1), list(3, 3)), system(list(2, 1), list(6, 6))}
	batch := must(client.BatchesAPI.CreateBatch(ctx).BatchRequest(*api.NewBatchRequest(requests)).Execute())
	counts := must(client.BatchesAPI.GetBatch(ctx, batch.Id).Wait(60).Execute()).Counts
	expect(counts.Succeeded == 2, counts)
	expectClose(must(client.BatchesAPI.GetBatchResults(ctx, batch.Id).Execute()).Jobs[1].Result.Arrays["x"].Data, 2, 2)

	_, _, err := solve(list(1, 1), list(1, 2))
	var refusal *api.GenericOpenAPIError
	expect(errors.As(err, &refusal) && refusal.Model().(api.ProblemDetails).Code == "singular-matrix", err)

	catalogue := must(client.ProblemsAPI.ListProblems(ctx).Execute())
	expect(len(catalogue.Problems[0].Example) > 0, catalogue)

	for _, file := range checked(os.ReadDir("requests")) {
		var request api.SolveRequest
		check(json.Unmarshal(checked(os.ReadFile("requests/"+file.Name())), &request))
		fmt.Println(must(client.JobsAPI.Solve(ctx).SolveRequest(request).IdempotencyKey(file.Name()).Execute()).Id)
	}
}
