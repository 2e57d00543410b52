// zita-convolver with one input and two outputs, for ctypes.
#include <algorithm>
#include <chrono>
#include <thread>
#include <zita-convolver.h>

extern "C" {

// With largest == block all work is done in the caller's thread. Otherwise zita adds threads of its own.
Convproc *zita_open(float *taps, int length, int block, int largest) {
    auto *convolver = new Convproc;
    convolver->set_options(Convproc::OPT_FFTW_MEASURE | Convproc::OPT_VECTOR_MODE);
    if (convolver->configure(1, 2, length, block, block, largest, 1.0f)) return nullptr;
    for (int out = 0; out < 2; out++) convolver->impdata_create(0, out, 1, taps + out * length, 0, length);
    convolver->start_process(0, SCHED_OTHER);
    std::this_thread::sleep_for(std::chrono::milliseconds(100));  // until its threads wait for work
    return convolver;
}

void zita_filter(Convproc *convolver, const float *input, float *output, int frames, int block) {
    for (int at = 0; at < frames; at += block) {
        std::copy_n(input + at, block, convolver->inpdata(0));
        convolver->process(true);
        for (int out = 0; out < 2; out++) std::copy_n(convolver->outdata(out), block, output + out * frames + at);
    }
}

// Seconds a block, without the copies.
double zita_time(Convproc *convolver, int blocks) {
    auto start = std::chrono::steady_clock::now();
    for (int count = 0; count < blocks; count++) convolver->process(true);
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / blocks;
}

void zita_close(Convproc *convolver) {
    convolver->stop_process();
    delete convolver;
}
}
