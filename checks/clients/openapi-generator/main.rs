//! Uses the client that `-g rust` makes. The programs beside this one do the same, and also read requests from JSON,
//! which this client cannot: a union takes the tag that its member then misses.

use base64::prelude::{Engine, BASE64_STANDARD};
use openapi::apis::{arrays_api, batches_api, configuration::Configuration, jobs_api, problems_api, Error};
use openapi::models::{self, binary_array, linear_system_problem, toeplitz_matrix};
use serde_json::{json, Value};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn system(column: Value, rhs: Value) -> models::SolveRequest {
    let toeplitz = models::ToeplitzMatrix::new(toeplitz_matrix::Structure::Toeplitz, Some(column));
    let matrix = models::Matrix::Toeplitz(Box::new(toeplitz));
    let problem = models::LinearSystemProblem::new(linear_system_problem::Type::LinearSystem, matrix, Some(rhs));
    models::SolveRequest::new(models::Problem::LinearSystem(Box::new(problem)))
}

fn solution(job: &models::Job) -> models::ResultArray {
    job.result.as_ref().expect("a result").arrays["x"].clone()
}

fn expect_close(actual: Option<Option<Vec<f64>>>, expected: [f64; 2]) {
    let actual = actual.flatten().expect("entries");
    let close = actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10);
    assert!(close && actual.len() == expected.len(), "got {actual:?}");
}

fn expect_npy(file: &[u8], expected: [f64; 2]) {
    assert!(file.starts_with(b"\x93NUMPY"));
    let entry = |bytes: &[u8]| f64::from_le_bytes(bytes.try_into().expect("eight bytes"));
    expect_close(
        Some(Some(file[file.len() - 16..].chunks(8).map(entry).collect())),
        expected,
    );
}

async fn check(service: &Configuration) -> Outcome {
    let solve = |column, rhs| jobs_api::solve(service, system(column, rhs), None, None);

    // Lists, with digits that a 32-bit float would lose.
    let job = solve(json!([2, 1]), json!([4.000000002, 5.000000001])).await?;
    expect_close(solution(&job).data, [1.000000001, 2.0]);
    expect_close(
        jobs_api::get_job_array(service, &job.id, "x", None).await?.data,
        [1.000000001, 2.0],
    );
    let file = jobs_api::download_job_array(service, &job.id, "x", None).await?;
    expect_npy(&file.bytes().await?, [1.000000001, 2.0]);

    let packed = BASE64_STANDARD.encode([2.0, 1.0].map(f64::to_le_bytes).concat());
    let binary = models::BinaryArray::new(packed, binary_array::Dtype::Float64);
    let mut flat = models::FlatArray::new(vec![4.0, 5.0]);
    flat.imag = Some(Some(vec![3.0, 3.0]));
    let x = solution(&solve(json!(binary), json!(flat)).await?);
    expect_close(x.data, [1.0, 2.0]);
    expect_close(x.imag, [1.0, 1.0]);

    let upload =
        arrays_api::upload_array(service, "column.csv".into(), None, None, Some(false), None, None, None).await?;
    let uploaded = models::UploadedArray::new(upload.r#ref.clone());
    expect_close(solution(&solve(json!(uploaded), json!([4, 5])).await?).data, [1.0, 2.0]);
    let file = arrays_api::download_upload(service, &upload.r#ref, None).await?;
    expect_npy(&file.bytes().await?, [2.0, 1.0]);

    let requests = vec![
        system(json!([2, 1]), json!([3, 3])),
        system(json!([2, 1]), json!([6, 6])),
    ];
    let batch = batches_api::create_batch(service, models::BatchRequest::new(requests), None).await?;
    assert_eq!(
        batches_api::get_batch(service, &batch.id, Some(60.0))
            .await?
            .counts
            .succeeded,
        2
    );
    let page = batches_api::get_batch_results(service, &batch.id, None, None, None, None).await?;
    expect_close(solution(&page.jobs[1]).data, [2.0, 2.0]);

    let Err(Error::ResponseError(refusal)) = solve(json!([1, 1]), json!([1, 2])).await else {
        panic!("A singular system was not refused");
    };
    assert_eq!(
        serde_json::from_str::<models::ProblemDetails>(&refusal.content)?.code,
        "singular-matrix"
    );

    assert!(!problems_api::list_problems(service).await?.problems[0]
        .example
        .is_empty());
    Ok(())
}

fn main() -> Outcome {
    let mut service = Configuration::new();
    service.base_path = std::env::var("ISODIAG_URL")?;
    service.bearer_access_token = Some(std::env::var("ISODIAG_API_KEY")?);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(check(&service))
}
