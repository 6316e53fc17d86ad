import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

/** Uses the client that `-g java` makes. The programs beside this one do the same. */
public final class Main {
  static void expect(boolean holds, Object actual) {
    if (!holds) {
      throw new AssertionError("got " + actual);
    }
  }

  static void expectClose(List<Double> actual, double... expected) {
    expect(actual.size() == expected.length, actual);
    for (int i = 0; i < expected.length; i++) {
      expect(Math.abs(actual.get(i) - expected[i]) < 1e-10, actual);
    }
  }

  static void expectNpy(File file, double... expected) throws IOException {
    byte[] content = Files.readAllBytes(file.toPath());
    expect(new String(content, 1, 5, StandardCharsets.US_ASCII).equals("NUMPY"), file);
    ByteBuffer entries = ByteBuffer.wrap(content, content.length - 16, 16).order(ByteOrder.LITTLE_ENDIAN);
    expectClose(List.of(entries.getDouble(), entries.getDouble()), expected);
  }

  static SolveRequest system(Object column, Object rhs) {
    ToeplitzMatrix matrix = new ToeplitzMatrix().structure(ToeplitzMatrix.StructureEnum.TOEPLITZ).column(column);
    LinearSystemProblem problem = new LinearSystemProblem().type(LinearSystemProblem.TypeEnum.LINEAR_SYSTEM);
    return new SolveRequest().problem(new Problem(problem.matrix(new Matrix(matrix)).rhs(rhs)));
  }

  static ResultArray solution(Job job) {
    return job.getResult().getArrays().get("x");
  }

  public static void main(String[] arguments) throws ApiException, IOException {
    ApiClient client = new ApiClient().setBasePath(System.getenv("ISODIAG_URL")).setTempFolderPath(".");
    client.setBearerToken(System.getenv("ISODIAG_API_KEY"));
    client.setReadTimeout(70_000);
    JobsApi jobs = new JobsApi(client);
    BatchesApi batches = new BatchesApi(client);
    ArraysApi arrays = new ArraysApi(client);
    List<Integer> column = List.of(2, 1);

    // Lists, with digits that a 32-bit float would lose.
    Job job = jobs.solve(system(column, List.of(4.000000002, 5.000000001)), null, null);
    expectClose(solution(job).getData(), 1.000000001, 2);
    expect(solution(job).getImag() == null, job);
    expectClose(jobs.getJobArray(job.getId(), "x", null).getData(), 1.000000001, 2);
    expectNpy(jobs.downloadJobArray(job.getId(), "x", null), 1.000000001, 2);

    byte[] packed = ByteBuffer.allocate(16).order(ByteOrder.LITTLE_ENDIAN).putDouble(2).putDouble(1).array();
    BinaryArray binary = new BinaryArray().dtype(BinaryArray.DtypeEnum.FLOAT64);
    binary.setBase64(Base64.getEncoder().encodeToString(packed));
    FlatArray flat = new FlatArray().data(List.of(4.0, 5.0)).imag(List.of(3.0, 3.0));
    ResultArray x = solution(jobs.solve(system(binary, flat), null, null));
    expectClose(x.getData(), 1, 2);
    expectClose(x.getImag(), 1, 1);

    String ref = arrays.uploadArray(new File("column.csv"), null, null, false, null, null, null).getRef();
    expectClose(solution(jobs.solve(system(new UploadedArray().ref(ref), List.of(4, 5)), null, null)).getData(), 1, 2);
    expectNpy(arrays.downloadUpload(ref, null), 2, 1);

    List<SolveRequest> requests = List.of(system(column, List.of(3, 3)), system(column, List.of(6, 6)));
    String batchId = batches.createBatch(new BatchRequest().requests(requests), null).getId();
    BatchCounts counts = batches.getBatch(batchId, 60.0).getCounts();
    expect(counts.getSucceeded() == 2, counts);
    expectClose(solution(batches.getBatchResults(batchId, null, null, null, null).getJobs().get(1)).getData(), 2, 2);

    try {
      expect(false, jobs.solve(system(List.of(1, 1), List.of(1, 2)), null, null));
    } catch (ApiException refusal) {
      expect(ProblemDetails.fromJson(refusal.getResponseBody()).getCode().equals("singular-matrix"), refusal);
    }

    Catalogue catalogue = new ProblemsApi(client).listProblems();
    expect(!catalogue.getProblems().get(0).getExample().isEmpty(), catalogue);

    String[] names = new File("requests").list();
    Arrays.sort(names);
    for (String name : names) {
      SolveRequest request = SolveRequest.fromJson(Files.readString(Path.of("requests", name)));
      System.out.println(jobs.solve(request, null, name).getId());
    }
  }
}
