// Prints what exceptions, threads and streams give.
#include <future>
#include <iostream>
#include <stdexcept>
#include <string>
#include <thread>

struct Noisy {
	std::string name;
	~Noisy() { std::cout << "destroyed " << name << '\n'; }
};

static int fail()
{
	Noisy local{"local"};
	return std::stoi("no number");
}

int main()
{
	try {
		std::async(std::launch::async, fail).get();
	} catch (const std::invalid_argument &error) {
		std::cout << "caught " << error.what() << '\n';
	}
	std::thread([] { thread_local Noisy own{"thread_local"}; }).join();
	std::cout << 1.0 / 8 << '\n';
}
