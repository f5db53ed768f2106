// A large array of zeros, on huge pages where the system has them.
#pragma once
#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <new>

template <class T> class HugePageArray {
public:
    explicit HugePageArray(size_t count = 0) : memory(nullptr, Unmap{std::max<size_t>(count, 1) * sizeof(T)}) {
        const size_t bytes = memory.get_deleter().bytes;
        void* const start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (start == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        madvise(start, bytes, MADV_HUGEPAGE);
#endif
        memory.reset(static_cast<T*>(start));
    }

    T* data() const { return memory.get(); }

private:
    struct Unmap {
        size_t bytes;
        void operator()(T* start) const { munmap(start, bytes); }
    };
    std::unique_ptr<T, Unmap> memory;
};
