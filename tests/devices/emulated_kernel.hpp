// What CUDA C++ has built in, so that a host's compiler takes the GPU's kernel. emulated_driver.cpp runs its threads.
#define __forceinline__ inline __attribute__((always_inline))
#define __global__
#define __device__
#define __constant__
#define __shared__
#define __grid_constant__
#define __launch_bounds__(...)
#define __syncthreads() wait_at_barrier(__COUNTER__)
#define __syncwarp() wait_at_barrier(within_warp)
#define memcpy __builtin_memcpy
#define offsetof __builtin_offsetof

using size_t = decltype(sizeof 0);
constexpr int within_warp = -2;  // as in emulated_driver.cpp

extern "C" {
struct { unsigned x, y; } typedef Coordinate;
Coordinate threadIdx, blockIdx, blockDim, gridDim;
void (*wait_at_barrier)(int);

float fmaf(float, float, float) noexcept, fabsf(float) noexcept, sqrtf(float) noexcept;
float fminf(float, float) noexcept, fmaxf(float, float) noexcept;
double fma(double, double, double) noexcept, fabs(double) noexcept, sqrt(double) noexcept, floor(double) noexcept;
}

inline float __fdividef(float a, float b) { return a / b; }
inline float rsqrtf(float a) { return 1 / sqrt(a); }
inline unsigned __float_as_uint(float a) { return __builtin_bit_cast(unsigned, a); }
inline float __uint_as_float(unsigned a) { return __builtin_bit_cast(float, a); }
inline long long __double_as_longlong(double a) { return __builtin_bit_cast(long long, a); }
inline double __longlong_as_double(long long a) { return __builtin_bit_cast(double, a); }

// A thread gives way only at a barrier, so these need no lock.
template <class T> T exchanged(T* place, T value) {
    const T before = *place;
    return *place = value, before;
}
inline int atomicAdd(int* place, int value) { return exchanged(place, *place + value); }
inline int atomicOr(int* place, int value) { return exchanged(place, *place | value); }
inline auto atomicMin(unsigned long long* place, unsigned long long value) { return exchanged(place, value < *place ? value : *place); }
inline auto atomicMax(unsigned long long* place, unsigned long long value) { return exchanged(place, value > *place ? value : *place); }

// Two places in turn, so that a thread may offer its next value before its partner has read this one.
template <class T> T __shfl_sync(unsigned, T value, int place) {
    static T offered[2][1024];
    static bool turns[1024];
    const bool turn = turns[threadIdx.x] ^= true;
    offered[turn][threadIdx.x] = value;
    __syncwarp();
    return offered[turn][threadIdx.x / 32 * 32 + place];
}
template <class T> T __shfl_xor_sync(unsigned mask, T value, int distance) { return __shfl_sync(mask, value, threadIdx.x % 32 ^ distance); }

// This follows the kernels. The driver finds each by its name.
#define ENTRY_POINTS                                                                                                         \
    Quad shared_memory[256 * 1024 / sizeof(Quad)];                                                                           \
    extern "C" const int shared_capacity = sizeof shared_memory, argument_bytes = sizeof(Arguments), barriers = __COUNTER__; \
    extern "C" void run_kernel(void (*kernel)(Arguments), const Arguments* arguments) { kernel(*arguments); }
