// Loads plugin.cc, and catches what it throws.
#include <cstdio>
#include <dlfcn.h>

int main(int, char **argv)
{
	void *plugin = dlopen(argv[1], RTLD_NOW);
	if (!plugin)
		return std::puts(dlerror()), 1;
	std::printf("count %d\n", reinterpret_cast<int (*)()>(dlsym(plugin, "plugin_count"))());
	try {
		reinterpret_cast<void (*)()>(dlsym(plugin, "plugin_throw"))();
	} catch (int thrown) {
		std::printf("caught %d\n", thrown);
	}
}
