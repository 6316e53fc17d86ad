// Uses the client that openapi-generator generates. generated.py and generated.ts solve the same problems.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"math"
	"net/http"
	"os"
	"reflect"

	api "check/isodiag"
)

var client *api.APIClient
var ctx = context.WithValue(context.Background(), api.ContextAccessToken, os.Getenv("ISODIAG_API_KEY"))

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[Value any](value Value, _ *http.Response, err error) Value {
	check(err)
	return value
}

func expectEqual(actual any, expected any) {
	if !reflect.DeepEqual(actual, expected) {
		log.Panicf("got %v, expected %v", actual, expected)
	}
}

func expectClose(actual []float64, expected ...float64) {
	expectEqual(len(actual), len(expected))
	for i := range expected {
		if !(math.Abs(actual[i]-expected[i]) < 1e-10) {
			log.Panicf("got %v, expected %v", actual, expected)
		}
	}
}

func vector(entries ...float64) api.InputArray {
	return api.FlatArrayAsInputArray(api.NewFlatArray(entries))
}

func system(column api.InputArray, rhs api.InputArray) api.SolveRequest {
	matrix := api.NewToeplitzMatrix("toeplitz", column)
	matrix.SetRow(column)
	problem := api.NewLinearSystemProblem("linear-system", api.ToeplitzMatrixAsMatrix(matrix), rhs)
	return *api.NewSolveRequest(api.LinearSystemProblemAsProblem(problem))
}

func solve(request api.SolveRequest) *api.Result {
	return must(client.JobsAPI.Solve(ctx).SolveRequest(request).Execute()).Result
}

func failure(request api.SolveRequest) api.ProblemDetails {
	_, _, err := client.JobsAPI.Solve(ctx).SolveRequest(request).Execute()
	var refusal *api.GenericOpenAPIError
	expectEqual(errors.As(err, &refusal), true)
	return refusal.Model().(api.ProblemDetails)
}

func convert(from any, to any) {
	text, err := json.Marshal(from)
	check(err)
	check(json.Unmarshal(text, to))
}

func solveComplexBlocks() {
	blocks := api.NewFlatArray([]float64{4, 0, 0, 4, 1, 0, 0, 1})
	blocks.SetImag([]float64{0, 1, 1, 0, 0, 0, 0, 0})
	blocks.SetShape([]int64{2, 2, 2})
	rhs := vector(7, 12, 13, 18)
	rhs.FlatArray.SetImag([]float64{2, 1, 4, 3})
	x := solve(system(api.FlatArrayAsInputArray(blocks), rhs)).Arrays["x"]
	expectClose(x.Data, 1, 2, 3, 4)
	expectClose(x.Imag, 0, 0, 0, 0)
}

func solveEquation() {
	domain := []api.DomainEntry{{ArrayOfFloat64: &[]float64{0, 2}}}
	cells := api.Cells{Int32: api.PtrInt32(2)}
	equation := api.NewFractionalDiffusionProblem("fractional-diffusion", domain, cells, api.FractionalOrder{Float64: api.PtrFloat64(1.5)})
	equation.SetDiffusivity(api.Diffusivity{Expression: &api.Expression{Float64: api.PtrFloat64(1)}})
	equation.SetSource(api.ExpressionOrSamples{Float64: api.PtrFloat64(3)})
	equation.SetExact(api.Expression{String: api.PtrString("x*(2-x)")})
	result := solve(*api.NewSolveRequest(api.FractionalDiffusionProblemAsProblem(equation)))
	expectClose([]float64{result.Arrays["u"].Data[1], result.Report.Errors.Max}, 1, 0)
}

func solveBatch() {
	requests := []api.SolveRequest{system(vector(2, 1), vector(3, 3)), system(vector(2, 1), vector(6, 6))}
	batch := must(client.BatchesAPI.CreateBatch(ctx).BatchRequest(*api.NewBatchRequest(requests)).Execute())
	expectEqual(must(client.BatchesAPI.GetBatch(ctx, batch.Id).Wait(60).Execute()).Counts.Succeeded, int64(2))
	expectClose(must(client.JobsAPI.GetJob(ctx, batch.JobIds[0]).Execute()).Result.Arrays["x"].Data, 1, 1)
	expectClose(must(client.JobsAPI.GetJobArray(ctx, batch.JobIds[1], "x").Execute()).Data, 2, 2)
}

func solveUpload() {
	check(os.WriteFile("column.csv", []byte("2\n1\n"), 0o600))
	file, err := os.Open("column.csv")
	check(err)
	upload := must(client.ArraysAPI.UploadArray(ctx).Body(file).Execute())
	column := api.UploadedArrayAsInputArray(api.NewUploadedArray(upload.Ref))
	expectClose(solve(system(column, vector(4, 5))).Arrays["x"].Data, 1, 2)
}

// Every problem type passes through the generated models unchanged, and so does its answer.
func solveCatalogue() {
	for _, entry := range must(client.ProblemsAPI.ListProblems(ctx).Execute()).Problems {
		var request api.SolveRequest
		var again map[string]any
		convert(entry.Example, &request)
		convert(request, &again)
		expectEqual(again, entry.Example)
		expectEqual(len(solve(request).Arrays) > 0, true)
	}
}

func main() {
	configuration := api.NewConfiguration()
	configuration.Servers = api.ServerConfigurations{{URL: os.Getenv("ISODIAG_URL")}}
	client = api.NewAPIClient(configuration)

	// A 32-bit float would lose these digits.
	expectClose(solve(system(vector(2, 1), vector(4.000000002, 5.000000001))).Arrays["x"].Data, 1.000000001, 2)
	solveComplexBlocks()
	solveEquation()
	solveBatch()
	solveUpload()
	expectEqual(*failure(system(vector(2, 1), vector(1))).Pointer, "/problem/rhs")
	expectEqual(failure(system(vector(1, 1), vector(1, 2))).Code, "singular-matrix")
	solveCatalogue()

	// A field from a later release does no harm.
	convert(map[string]any{"max": 1, "l2": 1, "later": 1}, &api.ErrorNorms{})
	convert(map[string]any{"status": "ok", "later": 1}, &api.Health{})
}
