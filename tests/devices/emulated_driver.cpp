// Stands in for NVIDIA's libcuda.so.1, behind the real Python bindings and with the declarations of the real cuda.h.
//
// It is stricter than a GPU. A stream's work waits until someone asks for it. Fresh memory holds NaN, and ends at a page
// that cannot be touched. A block's threads run one at a time from barrier to barrier, in a new order each time, so
// a missing barrier changes the result. Variables named EMULATED_... set what kind of GPU it is, and how it fails.
#undef _FORTIFY_SOURCE  // which forbids a jump to another stack
#include <cuda.h>
#include <dlfcn.h>
#include <setjmp.h>
#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <map>
#include <numeric>
#include <random>
#include <string>
#include <utility>
#include <vector>

using Work = std::vector<std::function<void()>>;
struct CUgraph_st { Work work; };
struct CUgraphExec_st { Work work; };

struct CUstream_st {
    Work waiting;
    CUgraph recording = nullptr;
};

struct CUfunc_st {
    CUmodule module;
    void* kernel;
    int shared_limit = 48 * 1024;
};

struct CUmod_st {
    void* library;
    std::map<std::string, CUfunc_st> functions;
    template <class T> T* symbol(const char* name) const { return reinterpret_cast<T*>(dlsym(library, name)); }
};

namespace {

constexpr size_t page = 65536, stack_bytes = 256 * 1024;
constexpr int finished = -1, within_warp = -2, warp = 32;

long setting(const std::string& name, long otherwise) {
    const char* const text = getenv(("EMULATED_" + name).c_str());
    return text ? atol(text) : otherwise;
}

bool is_initialised, has_context;
int retained, handles, launches;
CUresult lasting_error = CUDA_SUCCESS;
std::map<uintptr_t, size_t> on_device, locked;
size_t used, most_used;

CUresult readiness() { return !is_initialised ? CUDA_ERROR_NOT_INITIALIZED : !has_context || !retained ? CUDA_ERROR_INVALID_CONTEXT : lasting_error; }
#define REQUIRE(condition) \
    if (const CUresult status = readiness()) return status; \
    if (!(condition)) return CUDA_ERROR_INVALID_VALUE

bool holds(const std::map<uintptr_t, size_t>& ranges, uintptr_t start, size_t size) {
    auto after = ranges.upper_bound(start);
    return after != ranges.begin() && start + size <= (--after)->first + after->second;
}

// The threads of a block

struct Thread {
    jmp_buf place;
    int barrier;
};
std::vector<Thread*> threads;
Thread* running;
jmp_buf scheduler;
std::function<void()> body;
long skipped_barrier;

void wait_at_barrier(int number) {
    if (number != finished && number == skipped_barrier) return;
    running->barrier = number;
    if (!_setjmp(running->place)) _longjmp(scheduler, 1);
}

void live() {
    for (;;) wait_at_barrier(finished), body();
}

void add_thread() {
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = {malloc(stack_bytes), 0, stack_bytes};
    makecontext(&context, live, 0);
    threads.push_back(running = new Thread);
    if (!_setjmp(scheduler)) setcontext(&context);
}

__attribute__((noinline)) void resume(Thread* thread) {
    running = thread;
    if (!_setjmp(scheduler)) _longjmp(thread->place, 1);
}

bool have_met(unsigned first, unsigned count) {
    return std::all_of(&threads[first], &threads[first] + count, [&](Thread* each) { return each->barrier == threads[first]->barrier; });
}

// Returns whether all threads always met at the same barrier, be it their warp's or their block's.
bool run_block(unsigned count, unsigned* index) {
    std::minstd_rand random(launches);
    while (threads.size() < count) add_thread();
    std::vector<unsigned> warps(count / warp), places(warp);
    std::iota(warps.begin(), warps.end(), 0), std::iota(places.begin(), places.end(), 0);
    do {
        std::shuffle(warps.begin(), warps.end(), random), std::shuffle(places.begin(), places.end(), random);
        for (const unsigned number : warps)
            do {
                for (const unsigned place : places) resume(threads[*index = number * warp + place]);
                if (!have_met(number * warp, warp)) return threads.clear(), false;
            } while (threads[number * warp]->barrier == within_warp);
        if (!have_met(0, count)) return threads.clear(), false;
    } while (threads[0]->barrier != finished);
    return true;
}

struct Extent { unsigned x, y; };

CUresult run(const CUfunc_st& function, Extent blocks, unsigned count, size_t shared_bytes, const std::string& arguments) {
    const CUmod_st& module = *function.module;
    if (++launches == setting("FAILING_LAUNCH", 0)) return CUDA_ERROR_ECC_UNCORRECTABLE;
    skipped_barrier = setting("SKIPPED_BARRIER", finished);
    *module.symbol<void (*)(int)>("wait_at_barrier") = wait_at_barrier;
    body = [&, start = module.symbol<void(void*, const void*)>("run_kernel")] { start(function.kernel, arguments.data()); };
    *module.symbol<Extent>("gridDim") = blocks, *module.symbol<Extent>("blockDim") = {count, 1};
    Extent* const block_index = module.symbol<Extent>("blockIdx");
    unsigned* const thread_index = module.symbol<unsigned>("threadIdx");
    unsigned char* const shared = module.symbol<unsigned char>("shared_memory");
    const size_t watched = std::min<size_t>(shared_bytes + 4096, *module.symbol<int>("shared_capacity"));
    for (unsigned block = blocks.x * blocks.y; block--;) {
        *block_index = {block % blocks.x, block / blocks.x};
        memset(shared, 0xff, watched);
        if (!run_block(count, thread_index)) return CUDA_ERROR_LAUNCH_FAILED;
        if (std::count(shared + shared_bytes, shared + watched, 0xff) != long(watched - shared_bytes)) return CUDA_ERROR_ILLEGAL_ADDRESS;
    }
    return CUDA_SUCCESS;
}

}  // namespace

// For the tests themselves.
extern "C" long open_handles() { return retained + handles + on_device.size() + locked.size(); }
extern "C" long take_most_used() { return std::exchange(most_used, used); }
extern "C" long take_launches() { return std::exchange(launches, 0); }

CUresult cuDriverGetVersion(int* version) { return *version = setting("DRIVER", 13000), CUDA_SUCCESS; }

CUresult cuInit(unsigned flags) {
    is_initialised = !flags && setting("DEVICES", 1);
    return is_initialised ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDeviceGetCount(int* count) { return *count = setting("DEVICES", 1), is_initialised ? CUDA_SUCCESS : CUDA_ERROR_NOT_INITIALIZED; }
CUresult cuDeviceGet(CUdevice* device, int number) { return *device = number, number < setting("DEVICES", 1) ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE; }
CUresult cuDeviceGetName(char* name, int length, CUdevice) { return strncpy(name, "emulated GPU", length), CUDA_SUCCESS; }
CUresult cuDeviceGetUuid(CUuuid* uuid, CUdevice device) { return *uuid = {{0, char(device)}}, CUDA_SUCCESS; }

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice) {
    switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return *value = setting("ARCHITECTURE", 90) / 10, CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return *value = setting("ARCHITECTURE", 90) % 10, CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: return *value = setting("MULTIPROCESSORS", 2), CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK: return *value = setting("THREADS", warp), CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_MULTIPROCESSOR: return *value = 2048, CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN: return *value = setting("SHARED", 227 * 1024), CUDA_SUCCESS;
    case CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_MULTIPROCESSOR: return *value = setting("SHARED", 227 * 1024) + 1024, CUDA_SUCCESS;
    default: return CUDA_ERROR_INVALID_VALUE;
    }
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice) {
    if (setting("EXCLUSIVE", 0)) return CUDA_ERROR_DEVICE_UNAVAILABLE;
    return ++retained, *context = reinterpret_cast<CUcontext>(&retained), CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxRelease(CUdevice) {
    if (!retained) return CUDA_ERROR_INVALID_CONTEXT;
    if (!--retained) lasting_error = CUDA_SUCCESS;
    return CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext context) { return has_context = context == reinterpret_cast<CUcontext>(&retained), CUDA_SUCCESS; }

CUresult cuMemGetInfo(size_t* free, size_t* total) {
    REQUIRE(true);
    return *total = setting("MEMORY", 1L << 32), *free = *total - used, CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr* address, size_t size) {
    REQUIRE(size);
    if (used + size > size_t(setting("MEMORY", 1L << 32))) return CUDA_ERROR_OUT_OF_MEMORY;
    const size_t aligned = (size + 15) / 16 * 16, mapped = (size + page - 1) / page * page;
    char* const end = static_cast<char*>(mmap(nullptr, mapped + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) + mapped;
    mprotect(end, page, PROT_NONE);
    *address = uintptr_t(memset(end - aligned, 0xff, aligned));
    on_device[*address] = size, most_used = std::max(most_used, used += size);
    return CUDA_SUCCESS;
}

CUresult cuMemFree(CUdeviceptr address) {
    const size_t size = on_device.at(address), mapped = (size + page - 1) / page * page;
    munmap(reinterpret_cast<char*>(address) + (size + 15) / 16 * 16 - mapped, mapped + page);
    return used -= size, on_device.erase(address), lasting_error;
}

CUresult cuMemHostRegister(void* start, size_t size, unsigned flags) {
    REQUIRE(size && !flags && !holds(locked, uintptr_t(start), 1));
    return locked[uintptr_t(start)] = size, CUDA_SUCCESS;
}

CUresult cuMemHostUnregister(void* start) { return locked.erase(uintptr_t(start)) ? lasting_error : CUDA_ERROR_HOST_MEMORY_NOT_REGISTERED; }

CUresult cuStreamCreate(CUstream* stream, unsigned flags) {
    REQUIRE(flags == CU_STREAM_NON_BLOCKING);
    return ++handles, *stream = new CUstream_st, CUDA_SUCCESS;
}

CUresult cuStreamSynchronize(CUstream stream) {
    for (const auto& work : std::exchange(stream->waiting, {}))
        if (!readiness()) work();
    return readiness();
}

CUresult cuStreamDestroy(CUstream stream) {
    if (!stream->waiting.empty()) abort();  // its memory has just been freed
    return --handles, delete stream, lasting_error;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t size, CUstream stream) {
    REQUIRE(holds(on_device, to, size));
    return stream->waiting.push_back([=] { memcpy(reinterpret_cast<void*>(to), from, size); }), CUDA_SUCCESS;
}

CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t size, CUstream stream) {
    REQUIRE(holds(on_device, from, size));
    return stream->waiting.push_back([=] { memcpy(to, reinterpret_cast<void*>(from), size); }), CUDA_SUCCESS;
}

CUresult cuMemsetD8Async(CUdeviceptr to, unsigned char value, size_t size, CUstream stream) {
    REQUIRE(holds(on_device, to, size));
    return stream->waiting.push_back([=] { memset(reinterpret_cast<void*>(to), value, size); }), CUDA_SUCCESS;
}

CUresult cuStreamBeginCapture(CUstream stream, CUstreamCaptureMode) {
    REQUIRE(!stream->recording);
    return ++handles, stream->recording = new CUgraph_st, CUDA_SUCCESS;
}

CUresult cuStreamEndCapture(CUstream stream, CUgraph* graph) { return *graph = std::exchange(stream->recording, nullptr), CUDA_SUCCESS; }
CUresult cuGraphDestroy(CUgraph graph) { return --handles, delete graph, lasting_error; }
CUresult cuGraphExecDestroy(CUgraphExec graph) { return --handles, delete graph, lasting_error; }

CUresult cuGraphInstantiateWithFlags(CUgraphExec* runnable, CUgraph graph, unsigned long long flags) {
    REQUIRE(!flags);
    return ++handles, *runnable = new CUgraphExec_st{graph->work}, CUDA_SUCCESS;
}

CUresult cuGraphLaunch(CUgraphExec graph, CUstream stream) {
    REQUIRE(!stream->recording);
    return stream->waiting.insert(stream->waiting.end(), graph->work.begin(), graph->work.end()), CUDA_SUCCESS;
}

// The image is the path of a library that the host's compiler made.
CUresult cuModuleLoadData(CUmodule* module, const void* image) {
    REQUIRE(true);
    void* const library = dlopen(static_cast<const char*>(image), RTLD_NOW);
    if (!library) return CUDA_ERROR_INVALID_IMAGE;
    return ++handles, *module = new CUmod_st{library}, CUDA_SUCCESS;
}

CUresult cuModuleUnload(CUmodule module) { return --handles, delete module, lasting_error; }

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
    REQUIRE(true);
    *function = &(module->functions[name] = {module, module->symbol<void>(name)});
    return (*function)->kernel ? CUDA_SUCCESS : CUDA_ERROR_NOT_FOUND;
}

CUresult cuFuncSetAttribute(CUfunction function, CUfunction_attribute attribute, int value) {
    REQUIRE(attribute == CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES && value <= setting("SHARED", 227 * 1024));
    return function->shared_limit = value, CUDA_SUCCESS;
}

CUresult cuFuncGetAttribute(int* value, CUfunction_attribute attribute, CUfunction) {
    REQUIRE(attribute == CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES);
    return *value = 0, CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction function, unsigned blocks, unsigned blocks_y, unsigned blocks_z, unsigned count, unsigned count_y,
                        unsigned count_z, unsigned shared_bytes, CUstream stream, void** parameters, void** extra) {
    REQUIRE(blocks && blocks_y && blocks_y < 65536 && blocks_z * count_y * count_z == 1 && count && count % warp == 0 && count <= 1024 &&
            int(shared_bytes) <= function->shared_limit && parameters && !extra);
    const std::string arguments(static_cast<const char*>(parameters[0]), *function->module->symbol<int>("argument_bytes"));
    Work& work = stream->recording ? stream->recording->work : stream->waiting;
    return work.push_back([=] { lasting_error = run(*function, {blocks, blocks_y}, count, shared_bytes, arguments); }), CUDA_SUCCESS;
}

// The bindings find every function through this one. cuda.h turns each name into that of its current version.
CUresult cuGetProcAddress(const char* name, void** function, int, cuuint64_t, CUdriverProcAddressQueryResult*) {
#define OFFER(known) {#known, reinterpret_cast<void*>(known)}
    static const std::map<std::string, void*> offered{
        OFFER(cuDriverGetVersion), OFFER(cuInit), OFFER(cuDeviceGetCount), OFFER(cuDeviceGet), OFFER(cuDeviceGetName),
        OFFER(cuDeviceGetUuid), OFFER(cuDeviceGetAttribute), OFFER(cuDevicePrimaryCtxRetain), OFFER(cuDevicePrimaryCtxRelease),
        OFFER(cuCtxSetCurrent), OFFER(cuMemGetInfo), OFFER(cuMemAlloc), OFFER(cuMemFree), OFFER(cuMemHostRegister),
        OFFER(cuMemHostUnregister), OFFER(cuStreamCreate), OFFER(cuStreamSynchronize), OFFER(cuStreamDestroy),
        OFFER(cuMemcpyHtoDAsync), OFFER(cuMemcpyDtoHAsync), OFFER(cuModuleLoadData), OFFER(cuModuleUnload),
        OFFER(cuModuleGetFunction), OFFER(cuFuncSetAttribute), OFFER(cuFuncGetAttribute), OFFER(cuLaunchKernel),
        OFFER(cuMemsetD8Async), OFFER(cuStreamBeginCapture), OFFER(cuStreamEndCapture), OFFER(cuGraphInstantiateWithFlags),
        OFFER(cuGraphLaunch), OFFER(cuGraphDestroy), OFFER(cuGraphExecDestroy)};
    const auto found = offered.find(name);
    return *function = found == offered.end() ? nullptr : found->second, CUDA_SUCCESS;
}
