// The cuBLAS calls that the back end makes, under NVIDIA's prototypes, over BLAS and LAPACK. Each checks
// which of its arguments must be on the device and which on the host, and counts its multiply-adds.
#include <cublas_v2.h>

#include <algorithm>

#include "cuda_runner/memory.hpp"
#include "cuda_runner/runner.hpp"

// Fortran passes the length of each character argument after the rest.
extern "C" {
void dgetrf_(const int* m, const int* n, double* a, const int* lda, int* pivots, int* info);
void dgetrs_(const char* trans, const int* n, const int* nrhs, const double* a, const int* lda,
             const int* pivots, double* b, const int* ldb, int* info, std::size_t);
void dgemm_(const char* transa, const char* transb, const int* m, const int* n, const int* k,
            const double* alpha, const double* a, const int* lda, const double* b, const int* ldb,
            const double* beta, double* c, const int* ldc, std::size_t, std::size_t);
void dsyrk_(const char* uplo, const char* trans, const int* n, const int* k, const double* alpha,
            const double* a, const int* lda, const double* beta, double* c, const int* ldc, std::size_t,
            std::size_t);
}

struct cublasContext {
  int device = 0;
};

namespace {

using namespace windkeel::runner;

const char* letter(cublasOperation_t operation) { return operation == CUBLAS_OP_N ? "N" : "T"; }

/// The shape of op(A), where A is stored by columns that lie `leading` numbers apart.
struct Shape {
  int rows, columns, leading;

  Shape(int op_rows, int op_columns, int leading_dimension, cublasOperation_t op = CUBLAS_OP_N)
      : rows(op == CUBLAS_OP_N ? op_rows : op_columns),
        columns(op == CUBLAS_OP_N ? op_columns : op_rows),
        leading(leading_dimension) {}

  bool valid() const { return rows >= 0 && columns >= 0 && leading >= std::max(1, rows); }

  void require_at(const double* matrix, const char* what) const {
    if (rows == 0 || columns == 0) return;
    require_device(matrix, ((columns - 1UL) * leading + rows) * sizeof(double), what);
  }
};

void require_host(const void* pointer, const char* what) {
  if (pointer == nullptr || on_device(pointer)) fault(std::string(what) + " must be on the host");
}

cublasStatus_t begin_call(cublasHandle_t handle, bool valid) {
  ++usage().cublas_calls;
  if (handle == nullptr) return CUBLAS_STATUS_NOT_INITIALIZED;
  int device = 0;
  cudaGetDevice(&device);
  if (device != handle->device) fault("a cuBLAS handle was used on another device");
  if (!valid) return CUBLAS_STATUS_INVALID_VALUE;
  const bool failed = due(machine().failing_cublas) || cudaDeviceSynchronize() != cudaSuccess;
  return failed ? CUBLAS_STATUS_EXECUTION_FAILED : CUBLAS_STATUS_SUCCESS;
}

}  // namespace

const char* cublasGetStatusString(cublasStatus_t status) {
  return status == CUBLAS_STATUS_INVALID_VALUE
             ? "an unsupported value or parameter was passed to the function"
             : "the function failed to launch on the GPU";
}

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  *handle = new cublasContext;
  cudaGetDevice(&(*handle)->device);
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
  delete handle;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgetrfBatched(cublasHandle_t handle, int n, double* const A[], int lda, int* P,
                                   int* info, int batchSize) {
  const DeviceAccess access;
  const Shape shape(n, n, lda);
  if (const auto status = begin_call(handle, shape.valid() && batchSize >= 0)) return status;
  require_device(static_cast<const void*>(A), sizeof(double*) * batchSize, "getrfBatched's list of matrices");
  require_device(P, sizeof(int) * n * batchSize, "getrfBatched's pivots");
  require_device(info, sizeof(int) * batchSize, "getrfBatched's info");
  for (std::ptrdiff_t i = 0; i < batchSize; ++i) {
    shape.require_at(A[i], "getrfBatched's matrix");
    usage().cublas_multiply_adds += 1UL * n * n * n / 3;
    dgetrf_(&n, &n, A[i], &lda, P + i * n, info + i);
  }
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgetrsBatched(cublasHandle_t handle, cublasOperation_t trans, int n, int nrhs,
                                   const double* const Aarray[], int lda, const int* devIpiv,
                                   double* const Barray[], int ldb, int* info, int batchSize) {
  const DeviceAccess access;
  const Shape a(n, n, lda), b(n, nrhs, ldb);
  if (const auto status = begin_call(handle, a.valid() && b.valid() && batchSize >= 0)) return status;
  const std::size_t list_bytes = sizeof(double*) * batchSize;
  require_device(static_cast<const void*>(Aarray), list_bytes, "getrsBatched's list of matrices");
  require_device(static_cast<const void*>(Barray), list_bytes, "getrsBatched's list of right-hand sides");
  require_device(devIpiv, sizeof(int) * n * batchSize, "getrsBatched's pivots");
  require_host(info, "getrsBatched's info");
  *info = 0;
  for (std::ptrdiff_t i = 0; i < batchSize; ++i) {
    a.require_at(Aarray[i], "getrsBatched's matrix");
    b.require_at(Barray[i], "getrsBatched's right-hand side");
    usage().cublas_multiply_adds += 1UL * n * n * nrhs;
    dgetrs_(letter(trans), &n, &nrhs, Aarray[i], &lda, devIpiv + i * n, Barray[i], &ldb, info, 1);
  }
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t handle, cublasOperation_t transa,
                                         cublasOperation_t transb, int m, int n, int k, const double* alpha,
                                         const double* A, int lda, long long strideA, const double* B,
                                         int ldb, long long strideB, const double* beta, double* C, int ldc,
                                         long long strideC, int batchCount) {
  const DeviceAccess access;
  const Shape a(m, k, lda, transa), b(k, n, ldb, transb), c(m, n, ldc);
  if (const auto status = begin_call(handle, a.valid() && b.valid() && c.valid() && batchCount >= 0)) {
    return status;
  }
  require_host(alpha, "gemm's alpha");
  require_host(beta, "gemm's beta");
  if (batchCount > 1 && (strideA == 0 || strideB == 0 || strideC == 0)) fault("gemm has a stride of 0");
  for (int i = 0; i < batchCount; ++i) {
    a.require_at(A + i * strideA, "gemm's A");
    b.require_at(B + i * strideB, "gemm's B");
    c.require_at(C + i * strideC, "gemm's C");
    usage().cublas_multiply_adds += 1UL * m * n * k;
    if (machine().only_counts) continue;
    dgemm_(letter(transa), letter(transb), &m, &n, &k, alpha, A + i * strideA, &lda, B + i * strideB, &ldb,
           beta, C + i * strideC, &ldc, 1, 1);
  }
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDgemm(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, int m,
                           int n, int k, const double* alpha, const double* A, int lda, const double* B,
                           int ldb, const double* beta, double* C, int ldc) {
  return cublasDgemmStridedBatched(handle, transa, transb, m, n, k, alpha, A, lda, 0, B, ldb, 0, beta, C, ldc,
                                   0, 1);
}

cublasStatus_t cublasDsyrk(cublasHandle_t handle, cublasFillMode_t uplo, cublasOperation_t trans, int n,
                           int k, const double* alpha, const double* A, int lda, const double* beta,
                           double* C, int ldc) {
  const DeviceAccess access;
  const Shape a(n, k, lda, trans), c(n, n, ldc);
  if (const auto status = begin_call(handle, a.valid() && c.valid() && uplo != CUBLAS_FILL_MODE_FULL)) {
    return status;
  }
  require_host(alpha, "syrk's alpha");
  require_host(beta, "syrk's beta");
  a.require_at(A, "syrk's A");
  c.require_at(C, "syrk's C");
  usage().cublas_multiply_adds += n * (n + 1UL) / 2 * k;
  if (machine().only_counts) return CUBLAS_STATUS_SUCCESS;
  const char* triangle = uplo == CUBLAS_FILL_MODE_LOWER ? "L" : "U";
  dsyrk_(triangle, letter(trans), &n, &k, alpha, A, &lda, beta, C, &ldc, 1, 1);
  return CUBLAS_STATUS_SUCCESS;
}
