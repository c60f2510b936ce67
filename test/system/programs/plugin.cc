static thread_local int calls = 40;

extern "C" int plugin_count()
{
	return ++calls;
}

extern "C" void plugin_throw()
{
	throw calls;
}
